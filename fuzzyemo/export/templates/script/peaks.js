// The sliders and boxes that move a variable's peaks.

/** @import { Editor } from "./editor.js" */
import { all, one } from "./dom.js";
import { tieNumber } from "./number-field.js";

/** @param {Editor} editor */
export function setUpPeaks(editor) {
  for (const group of all(".peaks")) {
    const at = Number(group.dataset.variable);
    all(".control", group).forEach((control, term) => {
      /** @param {number} peak */
      const problem = (peak) => {
        const peaks = editor.settings.peaks[at];
        const [below, above] = [peaks[term - 1] ?? -Infinity, peaks[term + 1] ?? Infinity];
        if (!(Math.abs(peak) <= editor.model.maxPeak)) return "Give a number.";
        if (peak <= below) return `Keep this peak above the one before it, at ${below}.`;
        return peak >= above ? `Keep this peak below the next, at ${above}.` : "";
      };
      for (const input of control.querySelectorAll("input")) {
        tieNumber(editor, input, {
          read: (settings) => settings.peaks[at][term],
          store: (settings, peak) => {
            settings.peaks[at][term] = peak;
          },
          problem,
          message: one(".problem", group),
        });
      }
    });
  }
}
