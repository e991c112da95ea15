// The reader's edits, and their history.

export class Editor {
  /** @param {Model} model */
  constructor(model) {
    this.model = model;
    /** @type {Settings} */
    this.saved = {
      on: model.rules.map(() => true),
      weights: model.rules.map((rule) => rule.weight),
      peaks: model.variables.map((variable) => variable.peaks),
    };
    this.settings = this.saved;
    /** @type {Settings[]} */
    this.history = [];
    /** @type {(() => void)[]} */
    this.watchers = [];
    /** @type {unknown} */
    this.gesture = null;
  }

  /**
   * Call `watcher` now, and after each change.
   * @param {() => void} watcher
   */
  watch(watcher) {
    this.watchers.push(watcher);
    watcher();
  }

  /**
   * Change a copy of the settings. Changes of one `gesture`, such as a drag, are undone together.
   * @param {(settings: Settings) => void} change
   * @param {unknown} gesture
   */
  edit(change, gesture = null) {
    const changed = structuredClone(this.settings);
    change(changed);
    if (JSON.stringify(changed) === JSON.stringify(this.settings)) return;
    if (gesture === null || gesture !== this.gesture) this.history.push(this.settings);
    this.gesture = gesture;
    this.show(changed);
  }

  endGesture() {
    this.gesture = null;
  }

  undo() {
    this.endGesture();
    this.show(this.history.pop() ?? this.saved);
  }

  reset() {
    this.edit((settings) => Object.assign(settings, this.saved));
  }

  /** @param {Settings} settings */
  show(settings) {
    this.settings = settings;
    for (const watcher of this.watchers) watcher();
  }

  /**
   * Whether a peak of this variable has moved.
   * @param {number} variable
   */
  moved(variable) {
    return this.settings.peaks[variable].some((x, at) => x !== this.saved.peaks[variable][at]);
  }

  /**
   * Whether the rule now fires on other rows than its figures were measured on.
   * @param {Rule} rule
   */
  outdated(rule) {
    return rule.conditions.some((condition) => this.moved(condition.variable));
  }

  /** A sentence for each difference from the saved rules. */
  differences() {
    const { on, weights, peaks } = this.settings;
    const ofRules = this.model.rules.flatMap(({ id, weight }, at) => {
      if (!on[at]) return [`Rule ${id} switched off`];
      return weights[at] === weight ? [] : [`Rule ${id}: weight ${weight} → ${weights[at]}`];
    });
    const ofPeaks = this.model.variables.flatMap((variable, at) =>
      variable.peaks.flatMap((peak, term) =>
        peaks[at][term] === peak
          ? []
          : [`${variable.name}: peak of ${variable.terms[term]} ${peak} → ${peaks[at][term]}`],
      ),
    );
    return [...ofRules, ...ofPeaks];
  }
}
