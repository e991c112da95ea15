// Bringing out the paths through the chosen variable, rule or class.

import { all, one } from "./dom.js";

export function setUpGraph() {
  const graph = one("#paths");
  // Every node and edge lists the rules whose paths go through it.
  const rulesOf = (/** @type {HTMLElement} */ part) => part.dataset.through?.split(" ") ?? [];
  const buttons = all("button", graph);
  /** @type {HTMLElement | null} */
  let chosen = null;
  /** @param {HTMLElement | null} node */
  const bringOut = (node) => {
    const lit = new Set(node ? rulesOf(node) : []);
    graph.classList.toggle("choosing", node !== null);
    for (const part of all("[data-through]", graph)) {
      part.classList.toggle("lit", part === node || rulesOf(part).some((rule) => lit.has(rule)));
    }
  };
  for (const button of buttons) {
    button.addEventListener("click", () => {
      chosen = chosen === button ? null : button;
      for (const each of buttons) each.setAttribute("aria-pressed", String(each === chosen));
      bringOut(chosen);
    });
    button.addEventListener("pointerenter", () => bringOut(chosen ?? button));
    button.addEventListener("pointerleave", () => bringOut(chosen));
  }
}
