// The yearly promise where crews are always free, as model/year.py has it.
/* exported makeYear, sumOf */

/** @param {Iterable<number>} values */
function sumOf(values) {
  let sum = 0;
  for (const value of values) sum += value;
  return sum;
}

/**
 * Both of its functions take the expected late arrivals of each priority.
 * @param {Tables} tables
 * @param {PageData["promise"]} promise
 */
function makeYear(tables, promise) {
  const joint = tables.joint_year;
  const budgets = joint?.priorities.map(({ budget }) => budget) ?? [promise.late_budget];
  const curves = joint?.priorities.map((own) => ({ ...own, least_chance: tables.least_chance })) ?? [];

  /** @param {number[]} late */
  function chance(late) {
    if (!joint) return goodYear(tables, late[0]);
    const ifFactor = (/** @type {number} */ factor) => curves.reduce((all, curve, priority) => all * goodYear(curve, factor * late[priority]), 1);
    return sumOf(joint.factors.map((factor, place) => joint.weights[place] * ifFactor(factor))) / sumOf(joint.weights);
  }

  /** @param {number[]} late */
  function isKept(late) {
    return late.every((own, priority) => own <= budgets[priority]) && (!joint || chance(late) >= promise.confidence);
  }
  return { chance, isKept };
}
