// The sliders and menus of the case, and loading a row into them.

import { all, field, fill, one } from "./dom.js";

/**
 * Read and write one variable's menu, or its slider, box and tick for a blank.
 * @param {HTMLElement} control
 * @param {Variable} variable
 * @returns {{ read: () => Value, show: (value: Value) => void }}
 */
function caseControl(control, variable) {
  const menu = control.querySelector("select");
  if (menu) {
    return {
      read: () => (menu.value === "" ? null : Number(menu.value)),
      show: (value) => {
        menu.value = String(value ?? "");
      },
    };
  }
  const [slider, box, blank] = control.querySelectorAll("input");
  const read = () => {
    const value = box.valueAsNumber;
    return Number.isNaN(value) || variable.missingCodes.includes(value) ? null : value;
  };
  const follow = () => {
    const value = read();
    blank.checked = value === null;
    if (value !== null) fill(slider, value);
    control.classList.toggle("blank", blank.checked);
  };
  slider.addEventListener("input", () => fill(box, slider.valueAsNumber));
  blank.addEventListener("input", () => fill(box, blank.checked ? null : slider.valueAsNumber));
  control.addEventListener("input", follow);
  return {
    read,
    show: (value) => {
      fill(box, value);
      follow();
    },
  };
}

/**
 * @param {Model} model
 * @param {() => void} changed
 * @returns {() => Value[]} A function that reads the case.
 */
export function setUpCaseForm(model, changed) {
  const controls = all("#case .control").map((each, at) => caseControl(each, model.variables[at]));
  const origin = one("#case-origin");
  /**
   * @param {Value[]} values
   * @param {string} text
   */
  const load = (values, text) => {
    for (const [at, control] of controls.entries()) control.show(values[at]);
    origin.textContent = text;
  };
  const typical = model.variables.map((variable) => variable.typical);
  const typicalText = origin.textContent;
  load(typical, typicalText);
  one("#case-controls").addEventListener("input", () => {
    origin.textContent = "Your own case.";
    changed();
  });
  one("#typical").addEventListener("click", () => {
    load(typical, typicalText);
    changed();
  });
  const { rows } = model;
  if (rows) {
    const number = field("#row-number");
    /** @param {number} at */
    const loadRow = (at) => {
      const truth = rows.truth?.[at];
      const label = model.classes.length ? model.classes[truth ?? -1] : truth;
      const known = label === undefined ? "" : ` Its true value is ${label}.`;
      if (at < 0) origin.textContent = "The page holds no row of that number.";
      else load(rows.values[at], `Row ${rows.numbers[at]}.${known}`);
      changed();
    };
    number.addEventListener("input", () => loadRow(rows.numbers.indexOf(number.valueAsNumber)));
    one("#random-row").addEventListener("click", () => {
      const at = Math.floor(Math.random() * rows.numbers.length);
      fill(number, rows.numbers[at]);
      loadRow(at);
    });
  }
  return () => controls.map((control) => control.read());
}
