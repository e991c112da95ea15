// A click on a heading sorts the rules by its column; another reverses. Empty cells stay last.

import { all, one } from "./dom.js";

/** @param {HTMLElement} cell */
function sortValue(cell) {
  const remeasured = cell.closest(".outdated") && cell.querySelector(".now[data-value]");
  return Number.parseFloat(/** @type {HTMLElement} */ (remeasured || cell).dataset.value ?? "");
}

export function setUpSorting() {
  const headings = all("#rule-table thead th");
  const body = one("#rule-table tbody");
  headings.forEach((heading, column) => {
    heading.querySelector("button")?.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const rows = all("tr", body).map((row) => ({
        row,
        x: sortValue(all("th, td", row)[column]),
      }));
      const empty = (/** @type {number} */ x) => Number(Number.isNaN(x));
      rows.sort((a, b) => empty(a.x) - empty(b.x) || sign * (a.x - b.x) || 0);
      body.append(...rows.map(({ row }) => row));
    });
  });
}
