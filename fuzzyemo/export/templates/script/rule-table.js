// The table of rules: a switch and a weight for each, and figures that never outlive an edit.

/** @import { Editor } from "./editor.js" */
import { all, amount, byRule, field, one, percent, write } from "./dom.js";
import { tieNumber } from "./number-field.js";
import { measure } from "./scores.js";

/** @param {Editor} editor */
export function setUpRuleTable(editor) {
  const { model } = editor;
  const rows = byRule("#rule-table tbody tr");
  rows.forEach((row, at) => {
    const toggle = field(".switch", row);
    toggle.addEventListener("change", () =>
      editor.edit((settings) => {
        settings.on[at] = toggle.checked;
      }),
    );
    tieNumber(editor, field(".weight input", row), {
      read: (settings) => settings.weights[at],
      store: (settings, weight) => {
        settings.weights[at] = weight;
      },
      problem: (weight) =>
        weight > 0 && weight <= model.maxWeight
          ? ""
          : `Give a weight above 0 and at most ${model.maxWeight.toExponential()}.`,
      message: one(".problem", row),
    });
  });
  editor.watch(() => {
    const { settings } = editor;
    const anyOutdated = model.rules.some((rule) => editor.outdated(rule));
    const measured = anyOutdated && model.rows ? measure(model, settings, model.rows) : null;
    rows.forEach((row, at) => {
      const rule = model.rules[at];
      field(".switch", row).checked = settings.on[at];
      row.classList.toggle("outdated", editor.outdated(rule));
      const { share, rate } = measured?.figures[at] ?? { share: NaN, rate: NaN };
      const format = model.classes.length
        ? percent
        : (/** @type {number} */ mean) => amount(mean, Math.max(...editor.saved.weights));
      for (const cell of all(".share .now", row)) write(cell, share, percent);
      for (const cell of all(".rate .now", row)) write(cell, rate, format);
      one(".weight", row).dataset.value = String(settings.weights[at]);
    });
  });
}
