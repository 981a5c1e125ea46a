// The yearly promise where crews are always free, as model/year.py has it.
/* exported makeYear, sumOf */

const FACTORS_TRIED = 1000, STEADY_CV = 1e-6;

/** @param {Iterable<number>} values */
function sumOf(values) {
  let sum = 0;
  for (const value of values) sum += value;
  return sum;
}

/**
 * Values of a gamma factor with a mean of 1, even in their logarithms, with weights in proportion
 * to their chances. Those beyond either end have a chance of under one in a billion.
 * @param {number} cv
 */
function gammaMixture(cv) {
  if (cv <= STEADY_CV) return [{ factor: 1, weight: 1 }];
  const reach = 7 * cv + 22 * cv * cv, step = (reach + Math.log1p(reach)) / FACTORS_TRIED;
  return Array.from({ length: FACTORS_TRIED + 1 }, (_, place) => {
    const log = place * step - reach;
    return { factor: Math.exp(log), weight: Math.exp((log - Math.expm1(log)) / (cv * cv)) };
  });
}

/**
 * Both of its functions take the expected late arrivals of each priority.
 * @param {Tables} tables
 * @param {PageData["promise"]} promise
 */
function makeYear(tables, promise) {
  const curves = tables.priority_years.map((own) => ({ ...own, least_chance: tables.least_chance }));
  const budgets = curves.length ? curves.map(({ budget }) => budget) : [promise.late_budget];

  /** @param {number[]} late */
  function chance(late) {
    if (!curves.length) return goodYear(tables, late[0]);
    const beyond = Math.max(1, ...late.map((own, priority) => own / budgets[priority] || 0));
    const mixture = gammaMixture(Math.sqrt(Math.max(promise.year_cv ** 2 - promise.site_cv ** 2 * (1 - 1 / beyond), 0)));
    const good = mixture.map(({ factor, weight }) => curves.reduce((all, curve, priority) => all * goodYear(curve, factor * late[priority]), weight));
    return sumOf(good) / sumOf(mixture.map(({ weight }) => weight));
  }

  /** @param {number[]} late */
  function isKept(late) {
    return late.every((own, priority) => own <= budgets[priority]) && (!curves.length || chance(late) >= promise.confidence);
  }
  return { chance, isKept };
}
