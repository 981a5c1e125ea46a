// Plays batches of years against a roster and reads them, as simulation.py and played.py do.
/* exported simulate */

const CALLS_A_BATCH = 25_000, MOST_YEARS_A_BATCH = 1000, EVENTS_A_PAUSE = 1024;
const SEED = 1;
// Standard errors: of an interval that is shown, and of a verdict. That is asked for again after
// every batch, and of every site, so it takes more.
const ERRORS_SHOWN = 1.96, ERRORS_FOR_A_YEAR = 3, ERRORS_TO_COVER = 2, ERRORS_TO_FAIL = 4;

/**
 * What the years so far show. `work` is in calls. Each `Error` is a standard error.
 * @typedef {object} Estimate
 * @property {number} batches
 * @property {number} years
 * @property {number} work
 * @property {number[]} lateByPriority
 * @property {number} lateError
 * @property {number} goodYear
 * @property {number} goodYearError
 * @property {number[]} interval
 * @property {Float64Array} pLate By site, as are the next three.
 * @property {Float64Array} pLateError
 * @property {Uint8Array} isUncovered
 * @property {Uint8Array} isSurelyUncovered
 * @property {number[]} swamped The candidates whose queue never clears.
 * @property {Standing} year
 * @property {Standing} standing Of the year, the sites and the queues together.
 */

/**
 * Wilson's interval for a share, so many standard errors wide on each side.
 * @param {number} good @param {number} years @param {number} errors
 */
function shareInterval(good, years, errors) {
  const square = errors * errors, reach = errors * Math.sqrt(good * (1 - good / years) + square / 4);
  return [-reach, reach].map((step) => Math.min(Math.max((good + square / 2 + step) / (years + square), 0), 1));
}

/** Sums over batches. Errors are read from the spread between them. */
class Tally {
  /** @param {Operation} operation @param {Staffed[]} roster @param {Fleet} fleet */
  constructor(operation, roster, fleet) {
    this.operation = operation;
    this.roster = roster;
    this.fleet = fleet;
    const byDemand = () => new Float64Array(operation.rate.length);
    this.sums = { probes: byDemand(), extra: byDemand(), probesSquared: byDemand(), extraSquared: byDemand(), product: byDemand() };
    this.years = this.goodYears = 0;
    /** @type {number[]} */
    this.extraByBatch = [];
    this.lateCounted = operation.priorities.map(() => 0);
    this.booked = roster.map(() => 0);
    this.onDuty = roster.map(() => 0);
  }

  /** @param {Dispatcher} batch @param {number} years */
  add(batch, years) {
    const { sums, operation: { rate, queueing, priorities } } = this;
    let extraLate = 0;
    for (let demand = 0; demand < rate.length; demand++) {
      const probes = batch.probes[demand], extra = batch.extra[demand];
      sums.probes[demand] += probes;
      sums.extra[demand] += extra;
      sums.probesSquared[demand] += probes * probes;
      sums.extraSquared[demand] += extra * extra;
      sums.product[demand] += probes * extra;
      if (probes) extraLate += rate[demand] * extra / probes;
    }
    this.extraByBatch.push(extraLate);
    this.fleet.posts.forEach(({ depot, crews }, post) => {
      this.booked[depot] += batch.booked[post];
      this.onDuty[depot] += crews * batch.dutyBefore(post, years * queueing.days_a_year * MINUTES_A_DAY);
    });
    this.years += years;
    batch.lateByYear.forEach((late, priority) => { this.lateCounted[priority] += sumOf(late); });
    const beyond = Math.max(1, ...queueing.late_budgets.map((budget, priority) => this.lateCounted[priority] / this.years / budget || 0));
    const doubt = Math.sqrt(Math.max(queueing.doubt_cv ** 2 - queueing.site_cv ** 2 * (1 - 1 / beyond), 0));
    for (let year = 0; year < years; year++) {
      // Thinning a year's late arrivals, or adding to them, multiplies their mean by the factor.
      const { random } = batch, factor = random.factor(doubt);
      this.goodYears += Number(priorities.every(({ max_late: most }, priority) => {
        const late = batch.lateByYear[priority][year];
        return (factor < 1 ? random.binomial(late, factor) : late + random.poisson((factor - 1) * this.lateCounted[priority] / this.years)) <= most;
      }));
    }
  }

  /** @param {number} workAYear @returns {Estimate} */
  estimate(workAYear) {
    const { sums, fleet, years, goodYears, extraByBatch, operation } = this, { rate, siteCount, promise } = operation;
    const lateByPriority = operation.priorities.map(() => 0);
    const pLate = new Float64Array(siteCount), pLateError = new Float64Array(siteCount);
    const isUncovered = new Uint8Array(siteCount), isSurelyUncovered = new Uint8Array(siteCount);
    let coversAll = true;
    for (let demand = 0; demand < rate.length; demand++) {
      const site = demand % siteCount, { share } = operation.blocks[operation.block[demand]];
      const probes = sums.probes[demand] || 1, extra = sums.extra[demand] / probes;
      const error = Math.sqrt(Math.max(sums.extraSquared[demand] - 2 * extra * sums.product[demand] + extra * extra * sums.probesSquared[demand], 0)) / probes;
      const chance = Math.min(fleet.ifFree[demand] + Math.max(extra, 0), 1);
      lateByPriority[operation.priority[demand]] += rate[demand] * chance;
      pLate[site] += share * chance;
      pLateError[site] += share * error;
      // Without a wait the tables say exactly whether it is covered, and its chance is rounded.
      const fails = (/** @type {number} */ errors) =>
        !fleet.covers[demand] || (extra > 0 && Math.min(chance + errors * error, 1) > 1 - operation.onTime[demand]);
      if (!fails(ERRORS_TO_COVER)) continue;
      coversAll = false;
      if (fails(0)) isUncovered[site] = 1;
      if (fails(-ERRORS_TO_FAIL)) isSurelyUncovered[site] = 1;
    }
    const batches = extraByBatch.length, mean = sumOf(extraByBatch) / batches;
    const [low, high] = shareInterval(goodYears, years, ERRORS_FOR_A_YEAR), interval = shareInterval(goodYears, years, ERRORS_SHOWN);
    const year = low >= promise.confidence ? "kept" : high < promise.confidence ? "broken" : "close";
    const swamped = this.roster.filter((_, depot) => this.booked[depot] >= Math.max(this.onDuty[depot], 1)).map(({ index }) => index);
    const isBroken = year === "broken" || swamped.length > 0 || isSurelyUncovered.includes(1);
    return {
      batches, years, lateByPriority, interval, pLate, pLateError, isUncovered, isSurelyUncovered, swamped, year,
      work: years * workAYear,
      lateError: Math.sqrt(sumOf(extraByBatch.map((own) => (own - mean) ** 2)) / Math.max(batches - 1, 1) / batches),
      goodYear: goodYears / years,
      goodYearError: (interval[1] - interval[0]) / (2 * ERRORS_SHOWN),
      standing: isBroken ? "broken" : year === "kept" && coversAll ? "kept" : "close",
    };
  }
}

/**
 * Without end. It yields an estimate after each batch, and nothing wherever else the page may pause.
 * @param {Operation} operation
 * @param {Staffed[]} roster Depots with a crew, in the candidates' order.
 * @returns {Generator<Estimate | undefined, void>}
 */
function* simulate(operation, roster) {
  const fleet = yield* fleetOf(operation, roster);
  const calls = new Calls(operation, makeRandom(SEED)), tally = new Tally(operation, roster, fleet);
  // A step of the clock takes about as long as a call.
  const workAYear = operation.queueing.calls_a_year + calls.stepsAYear;
  const years = Math.max(Math.min(Math.floor(CALLS_A_BATCH / workAYear), MOST_YEARS_A_BATCH), 1);
  for (;;) {
    const batch = new Dispatcher(operation, fleet, calls, years);
    while (batch.advance(EVENTS_A_PAUSE)) yield;
    tally.add(batch, years);
    yield tally.estimate(workAYear);
  }
}
