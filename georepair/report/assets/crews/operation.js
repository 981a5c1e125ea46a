// What a roster is judged against, as in model/operation.py and model/trip_kernels.py.
// A demand is the calls of one priority at one site in one case: block by block, site by site.
/* exported readOperation */

// Residuals and delays are given at normal scores from -8 to 8.
const LOWEST_SCORE = -8, SCORE_STEP = 0.05;

/** @typedef {ReturnType<typeof readOperation>} Operation */

/** @param {Float64Array} values @param {number} score */
function atScore(values, score) {
  const place = (score - LOWEST_SCORE) / SCORE_STEP;
  const below = Math.min(Math.max(Math.floor(place), 0), values.length - 2);
  return values[below] + (place - below) * (values[below + 1] - values[below]);
}

/** @param {Float64Array} values @param {number} value */
function scoreAt(values, value) {
  let below = 0, above = values.length - 1;
  while (above - below > 1) {
    const middle = (below + above) >> 1;
    if (values[middle] < value) below = middle;
    else above = middle;
  }
  return LOWEST_SCORE + SCORE_STEP * (below + (value - values[below]) / (values[above] - values[below]));
}

/** One block's trips. Each has a median and a spread, which follow from its routed minutes. */
class Trips {
  /** @param {BlockTrips} given @param {number[]} grid @param {number} scoreUnit @param {(score: number) => number} tail */
  constructor(given, grid, scoreUnit, tail) {
    this.given = given;
    this.grid = grid;
    this.tail = tail;
    this.isLognormal = !given.residual.length;
    this.shift = Float64Array.from(given.shift);
    this.widening = Float64Array.from(given.widening);
    this.residual = Float64Array.from(given.residual);
    this.delays = Float64Array.from(given.delay);
    this.traffic = given.traffic.length ? makePicker(given.traffic) : undefined;
    this.risks = given.risk.map((byClass) => byClass.map((text) => {
      let sum = 0;
      return Float64Array.from(unpack(text, grid.length), (step) => (sum += step) * scoreUnit);
    }));
  }

  /**
   * Where those routed minutes lie on the grid.
   * @param {number} routed
   */
  place(routed) {
    const { grid } = this, last = grid.length - 1;
    return Math.min(Math.max(last * Math.log(routed / grid[0]) / Math.log(grid[last] / grid[0]), 0), last);
  }

  /**
   * The hour of the week whose traffic meets a call of that hour.
   * @param {number} hour @param {Random} random
   */
  trafficHour(hour, random) {
    return this.traffic ? this.traffic.at(random.uniform()) : hour;
  }

  /** @param {Random} random */
  delay(random) {
    return this.delays.length > 1 ? atScore(this.delays, random.normal()) : this.delays[0];
  }

  /** @param {number} median @param {number} spread @param {number} hour @param {number} score */
  drive(median, spread, hour, score) {
    if (this.isLognormal) return median * Math.exp(spread * score);
    return median * Math.exp(this.shift[hour] + spread * this.widening[hour] * atScore(this.residual, score));
  }

  /** @param {number} median @param {number} spread @param {number} hour @param {number} allowed */
  pLate(median, spread, hour, allowed) {
    if (!(spread > 0 && median > 0 && allowed > 0)) return median > allowed ? 1 : 0;
    const room = Math.log(allowed / median);
    if (this.isLognormal) return this.tail(room / spread);
    return this.tail(scoreAt(this.residual, (room - this.shift[hour]) / (spread * this.widening[hour])));
  }
}

/** @param {PageData} data @param {Block[]} blocks */
function readOperation({ tables, sites, priorities, promise }, blocks) {
  if (!tables?.queueing) throw new RangeError("The plan holds no tables for busy crews.");
  const { queueing } = tables, siteCount = sites.rate.length, tail = makeNormalTail();
  /** @param {(block: number, site: number) => number} figure */
  const byDemand = (figure) => new Float64Array(blocks.length * siteCount).map((_, demand) => figure(Math.floor(demand / siteCount), demand % siteCount));
  const rate = byDemand((block, site) => blocks[block].share * sites.rate[site]);
  const meanRate = sumOf(rate) / rate.length || 1;
  return {
    queueing, blocks, siteCount, priorities, promise, rate,
    trips: queueing.blocks.map((own) => new Trips(own, queueing.grid, tables.score_unit, tail)),
    block: Int32Array.from(byDemand((block) => block)),
    priority: Int32Array.from(byDemand((block) => blocks[block].priority)),
    deadline: byDemand((block, site) => queueing.blocks[block].deadline[blocks[block].classOf[site]]),
    onTime: byDemand((block, site) => queueing.blocks[block].on_time[blocks[block].classOf[site]]),
    // Every demand is probed, and those that fail most several times.
    probes: Int32Array.from([...rate.keys()].flatMap((demand) => Array(Math.max(Math.round(rate[demand] / meanRate), 1)).fill(demand))),
  };
}
