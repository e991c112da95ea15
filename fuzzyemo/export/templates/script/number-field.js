// Fields that edit a number of the rule base.

/** @import { Editor } from "./editor.js" */
import { fill } from "./dom.js";

/**
 * Tie a box or a slider to a number. One that `problem` objects to is not taken.
 * @param {Editor} editor
 * @param {HTMLInputElement} input
 * @param {object} number
 * @param {(settings: Settings) => number} number.read
 * @param {(settings: Settings, value: number) => void} number.store
 * @param {(value: number) => string} number.problem
 * @param {HTMLElement} number.message Where the objection is shown.
 */
export function tieNumber(editor, input, { read, store, problem, message }) {
  const restore = () => {
    fill(input, read(editor.settings));
    input.removeAttribute("aria-invalid");
  };
  /** @param {Event} event */
  const take = (event) => {
    const value = input.valueAsNumber;
    message.textContent = problem(value);
    if (!message.textContent) editor.edit((settings) => store(settings, value), input);
    else input.setAttribute("aria-invalid", "true");
    if (event.type === "change") editor.endGesture();
    if (event.type === "change" || input.type === "range") restore();
  };
  // A box is read when it is left: on its way to "5e" or "500", "5" is not yet an edit.
  if (input.type === "range") input.addEventListener("input", take);
  input.addEventListener("change", take);
  editor.watch(() => {
    message.textContent = "";
    restore();
  });
}
