// Undo, reset and download, beside the list of edits and the scores that follow them.

/** @import { Editor } from "./editor.js" */
import { all, amount, one, percent, write } from "./dom.js";
import { ruleFileText } from "./rule-file.js";
import { measure } from "./scores.js";

/** @param {string} text */
function download(text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
  link.download = "edited-rules.toml";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * @param {Model} model
 * @param {Settings} settings
 * @param {string} selector
 */
function showScores(model, settings, selector) {
  if (!model.rows) return;
  const places = all(selector);
  measure(model, settings, model.rows).scores.forEach((score, at) => {
    const asNumber = at ? amount(score) : score.toFixed(3);
    write(places[at], score, () => (model.classes.length ? percent(score, 1) : asNumber));
  });
}

/** @param {Editor} editor */
export function setUpToolbar(editor) {
  const [undo, reset] = [one("#undo"), one("#reset")];
  undo.addEventListener("click", () => editor.undo());
  reset.addEventListener("click", () => editor.reset());
  one("#download").addEventListener("click", () => download(ruleFileText(editor)));
  showScores(editor.model, editor.saved, "#live-scores .before");
  editor.watch(() => {
    const edits = editor.differences();
    document.body.classList.toggle("edited", edits.length > 0);
    one("#edits").textContent = edits.join(". ") + (edits.length ? "." : "");
    // A button that is disabled outright would drop the keyboard's focus.
    undo.setAttribute("aria-disabled", String(!editor.history.length));
    reset.setAttribute("aria-disabled", String(!edits.length));
    showScores(editor.model, editor.settings, "#live-scores .after");
  });
}
