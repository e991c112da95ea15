// Keeping the numbers in each rule's sentence true, wherever the page shows it.

/** @import { Editor } from "./editor.js" */
import { all, amount } from "./dom.js";

/**
 * Where a condition on moved peaks is half true: midway along each of its slopes.
 * @param {number[]} terms
 * @param {number[]} peaks
 */
function halfTrue(terms, peaks) {
  const slopes = [terms[0] - 1, terms[terms.length - 1]].filter(
    (left) => left >= 0 && left < peaks.length - 1,
  );
  const places = slopes.map((left) =>
    amount((peaks[left] + peaks[left + 1]) / 2, 10 * (peaks[left + 1] - peaks[left])),
  );
  return places.length ? ` (now half true at ${places.join(" and ")})` : "";
}

/** @param {Editor} editor */
export function setUpSentences(editor) {
  const holders = all("[data-rule]");
  editor.watch(() => {
    const { on, weights, peaks } = editor.settings;
    for (const holder of holders) {
      const at = Number(holder.dataset.rule);
      holder.classList.toggle("off", !on[at]);
      for (const size of all(".amount", holder)) {
        size.dataset.saved ??= size.textContent;
        const edited = weights[at] !== editor.saved.weights[at];
        size.textContent = edited ? String(weights[at]) : size.dataset.saved;
      }
      all(".condition", holder).forEach((element, place) => {
        const { variable, terms } = editor.model.rules[at].conditions[place];
        element.classList.toggle("moved", editor.moved(variable));
        for (const now of all(".now", element)) now.textContent = halfTrue(terms, peaks[variable]);
      });
    }
  });
}
