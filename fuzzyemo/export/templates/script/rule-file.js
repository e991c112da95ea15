// The edited rule file: the saved file's own lines, with those that an edit touches replaced.

/** @import { Editor } from "./editor.js" */

/**
 * The lines with new values for some keys. A key whose value is null is removed.
 * @param {string[]} lines
 * @param {Record<string, string | null>} values
 */
function withValues(lines, values) {
  return lines.flatMap((line) => {
    const key = line.split(" = ")[0];
    if (!Object.hasOwn(values, key)) return [line];
    return values[key] === null ? [] : [`${key} = ${values[key]}`];
  });
}

/** @param {Editor} editor */
export function ruleFileText(editor) {
  const { model, settings } = editor;
  const rules = model.rules.flatMap((rule, at) => {
    const lines = withValues(rule.lines, { weight: String(settings.weights[at]) });
    const figures = editor.outdated(rule) ? withValues(lines, { training: null }) : lines;
    return settings.on[at] ? [figures] : [];
  });
  // With its old quantiles, calibration would put a moved peak back.
  const variables = model.file.variables.map(({ variable, lines }) =>
    variable !== null && editor.moved(variable)
      ? withValues(lines, { peaks: `[${settings.peaks[variable].join(", ")}]`, quantiles: null })
      : lines,
  );
  const blocks = [model.file.head, ...rules, ...variables].map((lines) => lines.join("\n"));
  const edits = editor.differences();
  if (!edits.length) return model.file.saved;
  // A JSON list of printable text is a TOML list too.
  return [...blocks, model.file.record.join(JSON.stringify(edits))].join("\n\n");
}
