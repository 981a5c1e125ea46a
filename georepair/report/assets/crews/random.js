// Seeded random numbers, so that one what-if gives every reader the same figures.
/* exported makeRandom, makePicker, makeNormalTail */

const LEAST_CV = 1e-6;

/** @typedef {ReturnType<typeof makeRandom>} Random */

/** @param {number} seed */
function makeRandom(seed) {
  const state = Int32Array.of(0x243f6a88, 0x13198a2e, seed, 1);
  const spareNormal = Float64Array.of(NaN);

  // Doty-Humphrey's small fast counting generator. It never gives 0 or 1.
  function uniform() {
    const drawn = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + drawn;
    return (drawn + 2147483648.5) / 4294967296;
  }
  for (let warming = 0; warming < 16; warming++) uniform();

  const exponential = () => -Math.log(uniform());

  // Marsaglia's polar method, which gives two at a time.
  function normal() {
    const spare = spareNormal[0];
    spareNormal[0] = NaN;
    if (!Number.isNaN(spare)) return spare;
    for (;;) {
      const x = 2 * uniform() - 1, y = 2 * uniform() - 1, square = x * x + y * y;
      if (square >= 1) continue;
      const scale = Math.sqrt(-2 * Math.log(square) / square);
      spareNormal[0] = y * scale;
      return x * scale;
    }
  }

  /**
   * A gamma factor with a mean of 1, by Marsaglia and Tsang's method.
   * @param {number} cv
   */
  function factor(cv) {
    if (cv <= LEAST_CV) return 1;
    const shape = 1 / (cv * cv);
    const centre = shape + (shape < 1 ? 2 / 3 : -1 / 3);
    for (;;) {
      const score = normal(), root = 1 + score / Math.sqrt(9 * centre), cube = root * root * root;
      if (cube <= 0 || -exponential() >= score * score / 2 + centre * (1 - cube + Math.log(cube))) continue;
      return centre * cube * (shape < 1 ? uniform() ** (1 / shape) : 1) / shape;
    }
  }

  /** @param {number} mean */
  function poisson(mean) {
    let events = 0;
    for (let time = exponential(); time < mean; time += exponential()) events++;
    return events;
  }

  /** @param {number} trials @param {number} chance */
  function binomial(trials, chance) {
    let hits = 0;
    for (let trial = 0; trial < trials; trial++) if (uniform() < chance) hits++;
    return hits;
  }

  /** @param {Numbers} values */
  const oneOf = (values) => values[values.length > 1 ? Math.floor(uniform() * values.length) : 0];
  return { uniform, exponential, normal, factor, poisson, binomial, oneOf };
}

/**
 * `at(share)` is the index at which the running sum of the weights passes that share of them all.
 * `before` holds those running sums. Weights that are all zero count as equal.
 * @param {Numbers} weights
 */
function makePicker(weights) {
  const total = sumOf(weights), before = new Float64Array(weights.length + 1);
  for (let index = 0, sum = 0; index < weights.length; index++) {
    sum += weights[index];
    before[index + 1] = total ? sum / total : (index + 1) / weights.length;
  }
  const guesses = Int32Array.from({ length: 4 * weights.length }, (_, part) => Math.max(countBelow(before, part / (4 * weights.length)) - 1, 0));

  /** @param {number} share */
  function at(share) {
    let index = guesses[Math.floor(share * guesses.length)];
    while (before[index + 1] <= share) index++;
    return index;
  }
  return { at, before };
}

/** The chance that a standard normal passes a score, from a table of its density's sums. */
function makeNormalTail() {
  const [farthest, step] = [9, 1 / 256];
  const tails = new Float64Array(2 * farthest / step + 1);
  for (let place = tails.length - 2; place >= 0; place--) {
    tails[place] = tails[place + 1] + Math.exp(-(((place + 0.5) * step - farthest) ** 2) / 2);
  }
  return (/** @type {number} */ score) => {
    if (Math.abs(score) >= farthest) return score < 0 ? 1 : 0;
    const place = (score + farthest) / step, below = Math.floor(place);
    return (tails[below] + (place - below) * (tails[below + 1] - tails[below])) / tails[0];
  };
}
