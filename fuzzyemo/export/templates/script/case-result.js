// What the rules make of the case: truths, firings and the prediction.

import { all, amount, byRule, one, percent, write } from "./dom.js";
import { infer, probabilitiesOf, truthOf } from "./inference.js";

const MOST_CLASSES_SHOWN = 6;

/** @param {number} value */
const twoDecimals = (value) => value.toFixed(2);

/**
 * @param {Model} model
 * @param {Settings} settings
 * @param {Value[]} values
 */
export function showCase(model, settings, values) {
  const { firings, votes, prediction } = infer(model, settings, values);
  const heaviest = Math.max(0, ...settings.weights);
  byRule("#case [data-rule]").forEach((item, at) => {
    const rule = model.rules[at];
    all(".truth", item).forEach((badge, place) => {
      const condition = rule.conditions[place];
      const truth = truthOf(model, settings, condition, values[condition.variable]);
      write(badge, truth, twoDecimals);
      badge.style.setProperty("--share", String(truth));
    });
    const vote = settings.on[at] ? rule.sign * settings.weights[at] * firings[at] : 0;
    write(one(".firing", item), firings[at], twoDecimals);
    // A vote for the other of two classes is worded, and so shown, as one against the first.
    const shown = (one(".vote", item).matches(".against") ? -vote : vote) || 0;
    write(one(".vote", item), shown, (each) => (each > 0 ? "+" : "") + amount(each, heaviest));
    item.style.setProperty("--share", String(firings[at]));
    item.classList.toggle("idle", firings[at] === 0);
  });
  const answer = one("#prediction");
  if (!model.classes.length) {
    write(answer, prediction, (each) => amount(each, heaviest || each));
    one("#floored").hidden = prediction === votes[0];
    return;
  }
  write(answer, prediction, () => "");
  answer.textContent = model.classes[prediction];
  const probabilities = probabilitiesOf(model, votes);
  const ranking = [...votes.keys()].sort((a, b) => votes[b] - votes[a]);
  all("#probabilities li").forEach((item, at) => {
    write(one(".probability", item), probabilities[at], percent);
    item.style.setProperty("--share", String(probabilities[at]));
    item.hidden = ranking.indexOf(at) >= MOST_CLASSES_SHOWN;
  });
}
