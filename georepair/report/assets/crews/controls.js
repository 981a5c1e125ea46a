// The crews at a depot, and what the page says of an outcome with busy crews.
/* exported crewSteppers, crewVerdict, crewGoodYear, crewBreaches, crewSource, crewOptionNote, crewsAsked */

// Until a good year is known this closely, its range is shown in place of a figure.
const WIDEST_FOR_A_FIGURE = 0.06, WIDEST_FOR_DECIMALS = 0.012;

/**
 * @param {PageData} data
 * @param {Staffed & { name: string }} depot
 * @param {{ most: number, isLastCrew: boolean, where: string }} bounds
 * @param {(shift: number, crews: number, said: string) => void} onChange
 */
function crewSteppers({ crews: { shifts } }, { index, name, crews }, { most, isLastCrew, where }, onChange) {
  return element("div", "what-if-crews", ...shifts.map((shift, number) => {
    const noun = `${shift.name} crew`.trim(), own = crews[number];
    /** @param {string} sign @param {string} verb @param {number} to @param {boolean} isPossible */
    function step(sign, verb, to, isPossible) {
      const node = action(sign, `${verb} ${noun} at ${name}`, () => onChange(number, to, `${count(to, noun)} at ${name}.`), `${where}${sign}${number}-${index}`);
      node.disabled = !isPossible;
      return node;
    }
    return element("span", "", element("bdi", "", shift.name || "Crews"),
      step("−", "One fewer", own - 1, own > 0 && !isLastCrew), element("b", "", whole(own)), step("+", "One more", own + 1, own < most));
  }));
}

/**
 * @param {Outcome} outcome @param {Verdict} kept
 * @returns {Verdict}
 */
function crewVerdict({ stated, standing, stage }, kept) {
  if (stated?.verdict) return stated.verdict.tone === "good" ? kept : stated.verdict;
  if (standing === "broken") return { text: "Promise broken", tone: "bad" };
  // The plan lists a substitute as keeping the promise, and only clear evidence overturns that.
  if (standing === "kept" || (isSubstitute(stated) && stage === "settled")) return kept;
  if (standing === "close") return { text: "Too close to call", tone: "doubt" };
  return { text: { playing: "Simulating…", losses: "Trying each loss…", settled: "The page cannot judge" }[stage], tone: "doubt" };
}

/** @param {Outcome} outcome */
function crewGoodYear({ stated, estimate }) {
  if (stated?.goodYearText || !estimate) return stated?.goodYearText;
  const [low, high] = estimate.interval;
  if (high - low > WIDEST_FOR_A_FIGURE) return `${Math.floor(100 * low)}–${Math.ceil(100 * high)}%`;
  const { goodYear } = estimate, inPoints = Math.round(100 * goodYear) / 100;
  if (goodYear % 1 === 0) return `about ${percent(goodYear)}`;
  return percent(high - low > WIDEST_FOR_DECIMALS && inPoints % 1 ? inPoints : goodYear);
}

/**
 * Why the promise is broken, a sentence a cause.
 * @param {Outcome} outcome @param {PageData["promise"]} promise @param {(index: number) => string} nameOf
 */
function crewBreaches(outcome, promise, nameOf) {
  const { stated, estimate, standing, uncovered = [], withoutBackup = [], fatalLoss, isOver } = outcome;
  if (stated?.verdict?.tone === "good") return [];
  const swamped = standing === "broken" ? estimate?.swamped ?? [] : [];
  const causes = [
    uncovered.length > 0 && `${count(uncovered.length, "site")} not reached in time often enough.`,
    withoutBackup.length > 0 && `${count(withoutBackup.length, "site")} without a second depot that covers.`,
    isOver && `The chance of a good year is ${crewGoodYear(outcome)}, and ${percent(promise.confidence)} is promised.`,
    swamped.length > 0 && `Work piles up without end at ${swamped.length > 1 ? count(swamped.length, "depot") : nameOf(swamped[0])}.`,
    fatalLoss !== undefined && `The promise would not survive the loss of ${nameOf(fatalLoss)}.`,
  ].filter(Boolean);
  return causes.length || standing !== "broken" || estimate ? causes : ["Even crews that are always free would not keep the promise."];
}

/**
 * Where the figures come from, and how sure they are.
 * @param {Outcome} outcome @param {PageData["promise"]} promise @param {string} refusal
 */
function crewSource({ stated, estimate, stage, standing, late = 0 }, promise, refusal) {
  const advice = "Save the CSV, and georepair evaluate will judge it.";
  if (stated?.goodYear !== undefined) return "These figures are those of the plan's own tables, with busy crews counted.";
  if (refusal && stated) return `The plan lists this substitute, with its late arrivals. The page cannot judge more. ${refusal}`;
  if (refusal) return `The page cannot judge changes to this plan. ${refusal} ${advice}`;
  if (!estimate) return "Simulating years of calls with busy crews…";
  const years = `${count(estimate.years, "simulated year")} with busy crews`;
  if (stage === "playing") return `From ${years} so far. The figures are still sharpening.`;
  const [low, high] = estimate.interval.map(percent), doubt = ERRORS_SHOWN * estimate.lateError;
  const lateness = stated ? "Late arrivals are those in the plan's list of substitutes."
    : `Late arrivals are known to within ${Math.max(Math.ceil(late && 100 * doubt / late), 1)}%.`;
  const close = standing === "close" && !stated ? ` That is too near the promise to tell. ${advice}` : "";
  const interval = promise.has_limit ? ` The 95% interval for a good year is ${low} to ${high}.` : "";
  return `From ${years}. ${lateness}${interval}${close}`;
}

/** @param {{ late?: number, missed: number }} option */
function crewOptionNote({ late, missed }) {
  if (late !== undefined) return `${lateCount(late)} late a year`;
  return missed ? `at least ${count(missed, "site")} late too often` : "not judged yet";
}

/**
 * The crews on each shift, from what `georepair.judge` was given for one depot.
 * @param {PageData} data @param {string} id @param {unknown} asked
 * @returns {number[]}
 */
function crewsAsked({ crews: { shifts, most } }, id, asked) {
  const names = shifts.map(({ name }) => name);
  const byName = new Map(asked && typeof asked === "object" ? Object.entries(asked) : names.map((name) => [name, asked]));
  for (const [name, crews] of byName) {
    if (!names.includes(name)) throw new RangeError(`"${name}" is not a shift of this plan. ${names[0] ? `Choose from ${names.join(", ")}.` : "It has none: give a number."}`);
    if (!(Number.isInteger(crews) && crews >= 0 && crews <= most)) throw new RangeError(`The crews at "${id}" must be a whole number from 0 to ${whole(most)}.`);
  }
  return names.map((name) => byName.get(name) ?? 0);
}
