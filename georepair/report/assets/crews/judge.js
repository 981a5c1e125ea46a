// Judges a roster with busy crews, by the rules of model/judge.py, in slices that leave the page free.
/* exported makeJudge */

// Above this, the years that tell a good one to a point or two take minutes.
const MOST_CALLS_A_YEAR = 200_000;
const SLICE_MS = 8;
const FIRST_BATCHES = 4, FIRST_YEARS = 8, LEAST_BATCHES = 32;
// Standard errors to aim at: as a share of the late arrivals, and of all years. After the usual
// work, in calls, the fair ones will do. An error too small to show always does.
const SHARP = { late: 0.008, goodYear: 0.004 }, FAIR = { late: 0.015, goodYear: 0.008 }, UNSEEN_LATE = 1e-4;
const USUAL_WORK = 40e6, MOST_WORK = 500e6;

/**
 * How a roster fares. A figure that is not known, or not yet, is undefined.
 * @typedef {object} Outcome
 * @property {"playing" | "losses" | "settled"} stage While `losses` are tried, the figures have settled.
 * @property {Estimate} [estimate]
 * @property {Stated} [stated] What the plan says of this roster, which takes the place of the estimate.
 * @property {Standing} [standing]
 * @property {number} [fatalLoss] A candidate whose loss breaks the promise.
 * @property {number} [late]
 * @property {number[]} [lateByPriority]
 * @property {number} [goodYear]
 * @property {number[]} [uncovered]
 * @property {number[]} [withoutBackup]
 * @property {boolean} [isOver] Whether the yearly promise is broken.
 * @property {Numbers} [pLate] By site, as are the next two.
 * @property {Numbers} [pLateError]
 * @property {Uint8Array} [isUncovered]
 * @property {object} [usual] Each site's depots.
 */

/**
 * The plan lists one because it kept the promise, but gives only its late arrivals.
 * @param {Stated | undefined} stated
 */
const isSubstitute = (stated) => stated !== undefined && stated.goodYear === undefined;

/** @param {Estimate} estimate */
function hasSettled({ batches, work, standing, lateByPriority, lateError, goodYearError }) {
  const meets = (/** @type {typeof SHARP} */ aim) =>
    goodYearError <= aim.goodYear && lateError <= Math.max(aim.late * sumOf(lateByPriority), UNSEEN_LATE);
  if (batches < LEAST_BATCHES) return false;
  return work >= MOST_WORK || (work >= USUAL_WORK ? meets(FAIR) : meets(SHARP) && standing !== "close");
}

/**
 * Take `steps` for a few milliseconds at a time, and hand over each value, until told to stop.
 * @template T
 * @param {Iterable<T | undefined>} steps
 * @param {(value: T) => void} onValue
 * @param {() => boolean} isStopped
 */
async function inSlices(steps, onValue, isStopped) {
  // Unlike a timer, a message does not wait, even in a tab that is hidden.
  const { port1, port2 } = new MessageChannel();
  let until = 0;
  for (const value of steps) {
    if (value !== undefined) onValue(value);
    if (performance.now() >= until) {
      await new Promise((resolve) => {
        port1.onmessage = resolve;
        port2.postMessage(null);
      });
      until = performance.now() + SLICE_MS;
    }
    if (isStopped()) break;
  }
  port1.close();
}

/** @param {PageData} data @param {() => FreeScorer} scorer */
function makeJudge(data, scorer) {
  const { tables, promise, priorities, sites, crews: { stated } } = data;
  const queueing = tables?.queueing;
  const refusal = !tables ? "It is too large, or was saved without its tables."
    : !queueing ? "It was saved by an earlier release, without the tables for busy crews."
    : queueing.calls_a_year > MOST_CALLS_A_YEAR ? "It has too many calls a year for a page to play." : "";
  /** @type {Operation | undefined} */
  let operation;
  const prepare = () => (operation ??= readOperation(data, scorer().blocks));

  /** @param {Staffed[]} roster */
  const inOrder = (roster) => [...roster].sort((a, b) => a.index - b.index);
  /** @param {Staffed[]} roster */
  const staffed = (roster) => inOrder(roster.filter(({ crews }) => crews.some(Boolean)));
  /** @param {Staffed[]} roster */
  const keyOf = (roster) => inOrder(roster).map(({ index, crews }) => `${index}:${crews}`).join(" ");
  /** @param {Stated} own */
  const rosterOf = ({ gone, added }) => [...data.depots.filter(({ index }) => !gone.includes(index)), ...added];
  // The first to speak of a roster stands: the plan itself, and then its baselines.
  const statedByKey = new Map(stated.map((own) => /** @type {const} */ ([keyOf(rosterOf(own)), own])).reverse());
  statedByKey.set(keyOf(staffed(data.depots)), stated[0]);
  /** @param {Staffed[]} roster */
  const statedOf = (roster) => statedByKey.get(keyOf(roster)) ?? statedByKey.get(keyOf(staffed(roster)));

  /**
   * @param {Outcome} outcome @param {Stated | undefined} own
   * @returns {Outcome}
   */
  function asStated(outcome, own) {
    if (!own) return outcome;
    const { late, goodYear = outcome.goodYear, uncovered = outcome.uncovered } = own, played = outcome.late;
    const shared = priorities.length === 1 ? [late] : outcome.lateByPriority?.map((part) => (played ? part * late / played : 0));
    const isUncovered = new Uint8Array(sites.rate.length);
    for (const site of uncovered ?? []) isUncovered[site] = 1;
    return {
      ...outcome, late, goodYear, uncovered, isUncovered, stated: own,
      ...(own.pLate && { stage: "settled", pLate: own.pLate }),
      lateByPriority: own.lateByPriority ?? shared,
      isOver: own.goodYear === undefined ? outcome.isOver : own.goodYear < promise.confidence,
    };
  }

  /**
   * The promise after the loss of each depot with its crews, the largest first.
   * @param {Staffed[]} roster
   * @returns {Generator<undefined, Pick<Outcome, "standing" | "fatalLoss">>}
   */
  function* afterLosses(roster) {
    let isSure = true;
    for (const lost of [...roster].sort((a, b) => sumOf(b.crews) - sumOf(a.crews))) {
      for (const estimate of simulate(prepare(), roster.filter((depot) => depot !== lost))) {
        yield;
        if (!estimate || estimate.batches < LEAST_BATCHES) continue;
        if (estimate.standing === "broken") return { standing: "broken", fatalLoss: lost.index };
        if (estimate.standing === "close" && estimate.work < USUAL_WORK) continue;
        isSure &&= estimate.standing === "kept";
        break;
      }
    }
    return { standing: isSure ? "kept" : "close" };
  }

  /**
   * Ever sharper outcomes, of which the first has no figures yet.
   * @param {Staffed[]} roster
   * @returns {Generator<Outcome | undefined, void>}
   */
  function* outcomes(roster) {
    const free = tables ? scorer().score(roster.map(({ index }) => index)) : undefined;
    // Waiting only adds lateness, so what free crews cannot keep is broken.
    const isHopeless = free && (free.isOver || free.uncovered.length > 0 || free.withoutBackup.length > 0);
    /** @type {Outcome} */
    const first = { stage: refusal ? "settled" : "playing", usual: free?.usual, withoutBackup: free?.withoutBackup, standing: isHopeless ? "broken" : undefined };
    yield first;
    if (refusal) return;
    for (const estimate of simulate(prepare(), roster)) {
      if (!estimate || estimate.batches < FIRST_BATCHES || estimate.years < FIRST_YEARS) {
        yield;
        continue;
      }
      const isSettled = hasSettled(estimate), { lateByPriority, goodYear, pLate, pLateError } = estimate;
      const isBroken = isHopeless || (estimate.batches >= LEAST_BATCHES && estimate.standing === "broken");
      const isUncovered = isSettled ? estimate.isUncovered : estimate.isSurelyUncovered;
      /** @type {Outcome} */
      const outcome = {
        ...first, estimate, lateByPriority, goodYear, pLate, pLateError, isUncovered,
        late: sumOf(lateByPriority),
        uncovered: [...isUncovered.keys()].filter((site) => isUncovered[site]),
        isOver: estimate.year === "broken" || free?.isOver,
        standing: isBroken ? "broken" : undefined,
      };
      if (!isSettled) {
        yield outcome;
        continue;
      }
      if (isBroken || !promise.survive_loss) {
        yield { ...outcome, stage: "settled", standing: outcome.standing ?? estimate.standing };
        return;
      }
      yield { ...outcome, stage: "losses" };
      const { standing, fatalLoss } = yield* afterLosses(roster);
      yield { ...outcome, stage: "settled", fatalLoss, standing: standing === "kept" ? estimate.standing : standing };
      return;
    }
  }

  /** @type {Outcome} */
  const plan = asStated({ stage: "settled" }, stated[0]);
  let following = 0;
  return {
    refusal, plan,
    prepare: () => refusal || prepare(),
    mostCrews: queueing ? unpack(queueing.max_crews, data.candidates.id.length) : undefined,

    /**
     * What is known of a roster at once. Sharper outcomes follow, until another roster is asked for.
     * @param {Staffed[]} roster @param {(outcome: Outcome) => void} onSharper
     * @returns {Outcome}
     */
    follow(roster, onSharper) {
      const turn = ++following, steps = outcomes(staffed(roster)), own = statedOf(roster);
      const first = /** @type {Outcome} */ (steps.next().value);
      const isStopped = () => turn !== following || own?.pLate !== undefined;
      // The change is painted first. Where the plan states each site's chance, nothing is left to play.
      setTimeout(() => isStopped() || inSlices(steps, (outcome) => onSharper(asStated(outcome, own)), isStopped));
      return asStated(first, own);
    },

    /**
     * The settled figures. The plan's own stand where it gave the roster a full verdict.
     * @param {Staffed[]} roster
     * @returns {Promise<Outcome>}
     */
    async settle(roster) {
      const own = statedOf(roster);
      if (own?.pLate) return asStated({ stage: "settled" }, own);
      if (refusal) throw new RangeError(`The page cannot judge changes to this plan. ${refusal} Use georepair evaluate.`);
      /** @type {Outcome} */
      let last = { stage: "playing" };
      await inSlices(outcomes(staffed(roster)), (outcome) => { last = outcome; }, () => last.stage !== "playing");
      return last;
    },

    /**
     * Where else `crews` could stand beside the `others`, the likeliest first. Only the places that
     * the plan has tried come with a figure. `missed` counts the sites that no number of crews mends.
     * @param {Staffed[]} others @param {number[]} crews
     */
    options(others, crews) {
      const tried = new Set([...stated.flatMap(({ added }) => added), ...data.depots].map(({ index }) => index));
      const places = tables ? scorer().options(staffed(others).map(({ index }) => index)) : [...tried].map((index) => ({ index, missed: 0 }));
      const found = places.filter(({ index }) => !others.some((depot) => depot.index === index)).map(({ index, missed }) => {
        const own = tried.has(index) ? statedOf([...others, { index, crews }]) : undefined;
        const isKept = own?.verdict ? own.verdict.tone === "good" : isSubstitute(own) || (missed ? false : undefined);
        return { index, missed, isKept, late: own?.late };
      });
      return found.filter(({ late }) => tables || late !== undefined).sort((a, b) => Number(b.isKept === true) - Number(a.isKept === true));
    },
  };
}
