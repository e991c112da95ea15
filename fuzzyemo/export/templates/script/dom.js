// Finding the page's elements, and writing numbers into them.

/**
 * @param {string} selector
 * @param {ParentNode} parent
 */
export function all(selector, parent = document) {
  return /** @type {HTMLElement[]} */ ([...parent.querySelectorAll(selector)]);
}

/**
 * @param {string} selector
 * @param {ParentNode} parent
 */
export function one(selector, parent = document) {
  const found = parent.querySelector(selector);
  if (found === null) throw new Error(`The page has no ${selector}.`);
  return /** @type {HTMLElement} */ (found);
}

/**
 * @param {string} selector
 * @param {ParentNode} parent
 */
export function field(selector, parent = document) {
  return /** @type {HTMLInputElement} */ (one(selector, parent));
}

/**
 * Elements that each stand for a rule, in the order of the model's rules.
 * @param {string} selector
 */
export function byRule(selector) {
  return all(selector).sort((a, b) => Number(a.dataset.rule) - Number(b.dataset.rule));
}

/**
 * Put a number into a field, unless it is there already: "1.50" may be on its way to "1.505".
 * @param {HTMLInputElement} input
 * @param {Value} value
 */
export function fill(input, value) {
  if (input.valueAsNumber !== value) input.value = value === null ? "" : String(value);
}

/**
 * Show a rounded number, and keep the exact one for sorting and for scripts.
 * @param {HTMLElement} element
 * @param {number} value
 * @param {(value: number) => string} format
 */
export function write(element, value, format) {
  const known = Number.isFinite(value);
  element.dataset.value = known ? String(value) : "";
  element.textContent = known ? format(value).replace("-", "−") : "–";
}

/**
 * @param {number} share
 * @param {number} decimals
 */
export function percent(share, decimals = 0) {
  const step = 10 ** -decimals;
  if (share > 0 && 100 * share < step / 2) return `<${step}%`;
  if (share < 1 && 100 * share >= 100 - step / 2) return `>${100 - step}%`;
  return `${(100 * share).toFixed(decimals)}%`;
}

/**
 * A number to the precision at which `size`, such as the largest effect, has three digits.
 * @param {number} value
 * @param {number} size
 */
export function amount(value, size = value) {
  const decimals = 2 - Math.floor(Math.log10(Math.abs(size) || 1));
  if (decimals > 12 || Math.abs(value) >= 1e15) return value.toPrecision(4);
  const digits = value === 0 ? 0 : Math.max(decimals, 0);
  return value.toLocaleString("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}
