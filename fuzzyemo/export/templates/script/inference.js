// Firing rules and adding up their votes, as rules/firing.py does.

/**
 * The sum of the memberships of the neighbouring triangles `first` to `last`.
 * @param {number} x
 * @param {number[]} peaks
 * @param {number} first
 * @param {number} last
 */
export function trapezoid(x, peaks, first, last) {
  if (x < peaks[first] && first > 0) {
    return Math.max((x - peaks[first - 1]) / (peaks[first] - peaks[first - 1]), 0);
  }
  if (x > peaks[last] && last < peaks.length - 1) {
    return Math.max((peaks[last + 1] - x) / (peaks[last + 1] - peaks[last]), 0);
  }
  return 1;
}

/**
 * How true a condition is of a value, from 0 to 1.
 * @param {Model} model
 * @param {Settings} settings
 * @param {Condition} condition
 * @param {Value} value
 */
export function truthOf(model, settings, condition, value) {
  const { categories } = model.variables[condition.variable];
  const { terms } = condition;
  if (value === null) return condition.ifBlank;
  if (categories !== null) {
    return value < categories ? Number(terms.includes(value)) : condition.ifUnlisted;
  }
  if (!terms.length) return 0;
  return trapezoid(value, settings.peaks[condition.variable], terms[0], terms[terms.length - 1]);
}

/**
 * One case's firings, votes and prediction. A rule that is off still fires, but casts no vote.
 * @param {Model} model
 * @param {Settings} settings
 * @param {Value[]} values
 */
export function infer(model, settings, values) {
  const votes = [...model.base];
  const firings = model.rules.map((rule, at) => {
    let firing = 1;
    for (const condition of rule.conditions) {
      firing *= truthOf(model, settings, condition, values[condition.variable]);
    }
    if (settings.on[at]) votes[rule.output] += rule.sign * settings.weights[at] * firing;
    return firing;
  });
  // The position of the first of the classes with the largest vote, or the number.
  const prediction = model.classes.length
    ? votes.indexOf(Math.max(...votes))
    : Math.max(votes[0], model.floor ?? -Infinity);
  return { firings, votes, prediction };
}

/**
 * The classes' probabilities: softmax(scale × votes).
 * @param {Model} model
 * @param {number[]} votes
 */
export function probabilitiesOf(model, votes) {
  const largest = Math.max(...votes);
  const odds = votes.map((vote) => Math.exp(model.scale * (vote - largest)));
  const total = odds.reduce((sum, each) => sum + each);
  return odds.map((each) => each / total);
}
