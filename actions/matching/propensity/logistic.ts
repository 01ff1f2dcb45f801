// Logistic regression by Newton's method, for millions of rows.

/**
 * One variable of a model, by row. A number has one term. A category has a term for each level but the first,
 * and `levels` runs from 0 to `terms`. A row then has one entry for each variable, however many terms there are.
 */
export type Predictor =
  | { readonly values: Float64Array; readonly terms: 1 }
  | { readonly levels: Int32Array; readonly terms: number };

export type Fit =
  | { readonly logits: Float64Array }
  /** The likelihood has no maximum. These are the positions of the predictors whose coefficients run away. */
  | { readonly separating: readonly number[] };

const MOST_STEPS = 50;
const MOST_HALVINGS = 20;
/** Each step squares the error, so logits that have moved by less than this are exact to rounding. */
const SETTLED = 1e-7;
/** A term is redundant if the terms before it explain all but this share of it. */
const REDUNDANT = 1e-11;
/** A coefficient is running away if its step is at least this share of the largest. */
const RUNAWAY = 0.01;

/** The first `events` of the `count` rows have the outcome. Numbers should be standardised. */
export function fitLogistic(predictors: readonly Predictor[], events: number, count: number): Fit {
  // Term 0 is the intercept.
  const firstTerms = [1];
  for (const { terms } of predictors) firstTerms.push(firstTerms.at(-1)! + terms);
  const model = { predictors, firstTerms, size: firstTerms.at(-1)!, events };
  const logits = new Float64Array(count);
  const changes = new Float64Array(count);
  let deviance = devianceAt(logits, changes, 0, events);
  let step: Float64Array = new Float64Array(model.size);
  let redundant: readonly boolean[] | undefined;

  for (let steps = 0; steps < MOST_STEPS; steps++) {
    const { information, gradient } = derivatives(model, logits);
    const dropped = factorise(information, model.size, redundant);
    // At first all rows weigh the same. A term that fades later does so because its rows are predicted exactly.
    if (redundant && dropped.some((isDropped, term) => isDropped !== redundant![term])) break;
    redundant = dropped;
    step = solveFactorised(information, gradient, dropped);
    const largest = predict(model, step, changes);

    let share = 1;
    let next = devianceAt(logits, changes, share, events);
    for (let halvings = 0; halvings < MOST_HALVINGS && !(next <= deviance * (1 + 1e-9)); halvings++) {
      share /= 2;
      next = devianceAt(logits, changes, share, events);
    }
    deviance = next;
    for (let row = 0; row < count; row++) logits[row]! += share * changes[row]!;
    if (largest < SETTLED) return { logits };
  }

  const moves = predictors.map((_, at) =>
    step
      .subarray(firstTerms[at], firstTerms[at + 1])
      .reduce((most, move) => Math.max(most, Math.abs(move)), 0),
  );
  return { separating: moves.flatMap((move, at) => (move >= RUNAWAY * Math.max(...moves) ? at : [])) };
}

interface Model {
  readonly predictors: readonly Predictor[];
  readonly firstTerms: readonly number[];
  readonly size: number;
  readonly events: number;
}

/** Writes each row's linear predictor, and returns the largest in size. */
function predict({ predictors, firstTerms }: Model, coefficients: Float64Array, into: Float64Array): number {
  into.fill(coefficients[0]!);
  for (const [at, predictor] of predictors.entries()) {
    const first = firstTerms[at]!;
    if ("values" in predictor) {
      const { values } = predictor;
      for (let row = 0; row < into.length; row++) into[row]! += coefficients[first]! * values[row]!;
    } else {
      const { levels } = predictor;
      const effects = Float64Array.of(0, ...coefficients.subarray(first, first + predictor.terms));
      for (let row = 0; row < into.length; row++) into[row]! += effects[levels[row]!]!;
    }
  }
  let largest = 0;
  for (let row = 0; row < into.length; row++) largest = Math.max(largest, Math.abs(into[row]!));
  return largest;
}

/** Half the deviance, once the logits have moved by a share of their changes. */
function devianceAt(logits: Float64Array, changes: Float64Array, share: number, events: number): number {
  let sum = 0;
  for (let row = 0; row < logits.length; row++) {
    const against = (row < events ? -1 : 1) * (logits[row]! + share * changes[row]!);
    sum += Math.max(against, 0) + Math.log1p(Math.exp(-Math.abs(against)));
  }
  return sum;
}

/** The information matrix is by rows, and only its lower triangle is filled. */
function derivatives(
  { predictors, firstTerms, size, events }: Model,
  logits: Float64Array,
): { information: Float64Array; gradient: Float64Array } {
  const information = new Float64Array(size * size);
  const gradient = new Float64Array(size);
  const numbers = predictors.map((predictor) => ("values" in predictor ? predictor.values : undefined));
  const categories = predictors.map((predictor) => ("levels" in predictor ? predictor.levels : undefined));
  const terms = new Int32Array(predictors.length + 1);
  const entries = new Float64Array(predictors.length + 1).fill(1);
  for (let row = 0; row < logits.length; row++) {
    let used = 1;
    for (let at = 0; at < predictors.length; at++) {
      const level = categories[at]?.[row] ?? 1;
      if (level === 0) continue;
      terms[used] = firstTerms[at]! + level - 1;
      entries[used++] = numbers[at]?.[row] ?? 1;
    }
    // This is the chance of the other outcome. Taken from 1, it would round to 0 and hide a separation.
    const miss = 1 / (1 + Math.exp(row < events ? logits[row]! : -logits[row]!));
    const residual = row < events ? miss : -miss;
    const weight = miss * (1 - miss);
    for (let i = 0; i < used; i++) {
      const start = terms[i]! * size;
      const weighted = weight * entries[i]!;
      gradient[terms[i]!]! += residual * entries[i]!;
      for (let j = 0; j <= i; j++) information[start + terms[j]!]! += weighted * entries[j]!;
    }
  }
  return { information, gradient };
}

/** Cholesky's factorisation, in place. It leaves out redundant terms, as R does, and says which they are. */
function factorise(matrix: Float64Array, size: number, known: readonly boolean[] = []): boolean[] {
  const dropped: boolean[] = [];
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const entry = matrix[i * size + j]!;
      let rest = entry;
      for (let k = 0; k < j; k++) rest -= matrix[i * size + k]! * matrix[j * size + k]!;
      if (j === i) dropped.push(known[i] === true || !(rest > REDUNDANT * entry));
      matrix[i * size + j] = dropped[j] ? 0 : j === i ? Math.sqrt(rest) : rest / matrix[j * size + j]!;
    }
  }
  return dropped;
}

function solveFactorised(
  factor: Float64Array,
  right: Float64Array,
  dropped: readonly boolean[],
): Float64Array {
  const size = right.length;
  const solution = right.slice();
  for (let i = 0; i < size; i++) {
    for (let k = 0; k < i; k++) solution[i]! -= factor[i * size + k]! * solution[k]!;
    solution[i] = dropped[i] ? 0 : solution[i]! / factor[i * size + i]!;
  }
  for (let i = size - 1; i >= 0; i--) {
    for (let k = i + 1; k < size; k++) solution[i]! -= factor[k * size + i]! * solution[k]!;
    solution[i] = dropped[i] ? 0 : solution[i]! / factor[i * size + i]!;
  }
  return solution;
}
