// Edited curves, drawn over the plots of the saved rules.

/** @import { Editor } from "./editor.js" */
import { all } from "./dom.js";
import { trapezoid, truthOf } from "./inference.js";

const STEPS = 120;

/**
 * Replace what a layer holds by lines through points in the data's units.
 * @param {Element} layer An SVG element that covers a plot's axes, from 0 to 1 each way.
 * @param {Frame} frame
 * @param {{ colour: string, points: number[][] }[]} lines
 */
function drawLines(layer, { limits: [left, right, bottom, top], log }, lines) {
  const scaled = log ? Math.log : Number;
  const place = (/** @type {number[]} */ [x, y]) =>
    `${(scaled(x) - scaled(left)) / (scaled(right) - scaled(left))},${(top - y) / (top - bottom)}`;
  const elements = lines.map(({ colour, points }) => {
    const line = document.createElementNS(layer.namespaceURI, "polyline");
    line.setAttribute("points", points.map(place).join(" "));
    line.setAttribute("stroke", colour);
    return line;
  });
  layer.replaceChildren(...elements);
}

/**
 * Values along a plot's axis, with the peaks among them so that the corners are sharp.
 * @param {Frame} frame
 * @param {number[]} peaks
 */
function gridOf({ limits: [left, right], log }, peaks) {
  const even = Array.from({ length: STEPS + 1 }, (_, step) =>
    log ? left * (right / left) ** (step / STEPS) : left + ((right - left) * step) / STEPS,
  );
  return [...even, ...peaks.filter((x) => x > left && x < right)].sort((a, b) => a - b);
}

/**
 * The lines of a variable's effect, or none if no edit changes it.
 * @param {Editor} editor
 * @param {number} variable
 * @param {EffectPlot} plot
 */
function effectLines({ model, settings, saved }, variable, plot) {
  const xs = plot.bars ?? gridOf(plot, settings.peaks[variable]);
  return plot.curves.flatMap(({ colour, centre, gains }, step) => {
    const effects = (/** @type {Settings} */ chosen) =>
      xs.map((x) =>
        model.rules.reduce((sum, rule, at) => {
          const condition = rule.conditions.find((each) => each.variable === variable);
          if (!condition || !chosen.on[at]) return sum;
          return sum + chosen.weights[at] * gains[at] * truthOf(model, chosen, condition, x);
        }, -centre),
      );
    const [before, after] = [effects(saved), effects(settings)];
    if (after.every((effect, at) => effect === before[at])) return [];
    if (!plot.bars) return [{ colour, points: after.map((y, at) => [Number(xs[at]), y]) }];
    // An edited bar is an outline around the place of the saved one.
    const height = plot.band / plot.curves.length;
    return after.map((x, bar) => {
      const y = bar - plot.band / 2 + step * height;
      const corners = [0, x, x, 0].map((each, at) => [each, at < 2 ? y : y + height]);
      return { colour, points: corners };
    });
  });
}

/**
 * The membership functions of a variable, or none if its peaks are as saved.
 * @param {Editor} editor
 * @param {number} variable
 * @param {Frame} frame
 */
function termLines(editor, variable, frame) {
  const peaks = editor.moved(variable) ? editor.settings.peaks[variable] : [];
  return peaks.map((_, term) => ({
    colour: "currentColor",
    points: gridOf(frame, peaks).map((x) => [x, trapezoid(x, peaks, term, term)]),
  }));
}

/** @param {Editor} editor */
export function setUpOverlays(editor) {
  for (const layer of all(".overlay")) {
    const plot = JSON.parse(layer.dataset.plot ?? "");
    const linesOf = plot.curves ? effectLines : termLines;
    editor.watch(() => {
      drawLines(layer, plot, linesOf(editor, plot.variable, plot));
      layer.closest("figure")?.classList.toggle("redrawn", layer.hasChildNodes());
    });
  }
}
