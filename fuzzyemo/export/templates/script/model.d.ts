// What export/page/model.py puts into the page. Names are ready to show, and are only ever text.

/** A number, the position of a category, or null for a blank. */
type Value = number | null;

interface Condition {
  variable: number;
  /** The positions of the triangles or listed categories that it names. */
  terms: number[];
  ifBlank: number;
  ifUnlisted: number;
}

interface Rule {
  id: number;
  conditions: Condition[];
  /** The position of its class; 0 for a number. */
  output: number;
  /** -1 where a number falls, else 1. */
  sign: number;
  weight: number;
  /** The position of the class whose share of its rows is shown. */
  rated: number;
  /** Its lines in the rule file. */
  lines: string[];
}

interface Variable {
  name: string;
  /** How many categories are listed; null for a column of numbers. */
  categories: number | null;
  terms: string[];
  peaks: number[];
  missingCodes: number[];
  typical: Value;
}

interface Rows {
  /** Each row's number in the table, from 1. */
  numbers: number[];
  /** For each row, the value of each variable. */
  values: Value[][];
  /** The true number, or the position of the true class, which is -1 if the rules lack it. */
  truth: number[] | null;
}

interface RuleFile {
  saved: string;
  head: string[];
  /** `variable` is null for one that no rule uses. */
  variables: { variable: number | null; lines: string[] }[];
  /** The provenance, before and after the list of edits. */
  record: [string, string];
}

interface Model {
  /** Empty for a number. */
  classes: string[];
  base: number[];
  scale: number;
  floor: number | null;
  maxWeight: number;
  maxPeak: number;
  variables: Variable[];
  rules: Rule[];
  rows: Rows | null;
  file: RuleFile;
}

/** All that a reader can edit, in the order of the model's rules and variables. */
interface Settings {
  on: boolean[];
  weights: number[];
  peaks: number[][];
}

/** How a plot places values. The limits are those of its left, right, bottom and top. */
interface Frame {
  limits: [number, number, number, number];
  log: boolean;
}

interface Curve {
  colour: string;
  /** The mean that was taken off it. */
  centre: number;
  /** What a weight of 1 adds to it, for each rule, where the condition on the variable holds. */
  gains: number[];
}

/** `bars` are the values that have a bar, from the top down; null in a plot of curves. */
interface EffectPlot extends Frame {
  curves: Curve[];
  bars: Value[] | null;
  band: number;
}
