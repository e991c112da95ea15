// Scores on the rows that the page holds.

import { infer } from "./inference.js";

/** @param {number[]} values */
function meanOf(values) {
  return values.reduce((sum, each) => sum + each, 0) / values.length;
}

/**
 * Accuracy and balanced accuracy, or R² and the mean absolute error.
 * @param {Model} model
 * @param {number[]} predictions
 * @param {number[]} truth
 */
function scoresOf(model, predictions, truth) {
  if (model.classes.length) {
    const right = truth.map((label, row) => Number(label === predictions[row]));
    const recalls = [...new Set(truth)].map((label) =>
      meanOf(right.filter((_, row) => truth[row] === label)),
    );
    return [meanOf(right), meanOf(recalls)];
  }
  const mean = meanOf(truth);
  const errors = truth.map((value, row) => predictions[row] - value);
  const variance = meanOf(truth.map((value) => (value - mean) ** 2));
  return [1 - meanOf(errors.map((error) => error ** 2)) / variance, meanOf(errors.map(Math.abs))];
}

/**
 * The scores, and each rule's share of the rows and its class's rate or the mean among them.
 * @param {Model} model
 * @param {Settings} settings
 * @param {Rows} rows
 */
export function measure(model, settings, { values, truth }) {
  const results = values.map((row) => infer(model, settings, row));
  const figures = model.rules.map((rule, at) => {
    const firings = results.map((result) => result.firings[at]);
    const share = meanOf(firings);
    const outcomes = truth?.map((y) => (model.classes.length ? Number(y === rule.rated) : y));
    return { share, rate: outcomes ? meanOf(outcomes.map((y, i) => y * firings[i])) / share : NaN };
  });
  const predictions = results.map((result) => result.prediction);
  return { figures, scores: truth ? scoresOf(model, predictions, truth) : [] };
}
