// Scores depots as study/scoring.py does: each site on its best, and in every case.
//
// A scorer takes candidates' indices. `score(depots)` gives { late, goodYear, uncovered, isKept },
// and `options(depots)` the same in brief for each candidate that could join them, best first.

function tableScorer({ tables, sites, promise, candidates, depots: planned }) {
  const { rate } = sites;
  const cases = readCases(tables, rate.length);
  const margin = promise.late_budget * Math.max(...tables.routings.map(({ error }) => error));
  const plannedIndices = new Set(planned.map(({ index }) => index));

  // Each site's two best trips. The plan's depots go first, so that they keep a site on a tie.
  function serve({ row, noRoute }, depots) {
    const [level, spareLevel, depot, spare] = [noRoute, noRoute, -1, -1].map((none) => new Int32Array(rate.length).fill(none));
    for (const candidate of [...depots].sort((a, b) => plannedIndices.has(b) - plannedIndices.has(a) || a - b)) {
      const levels = row(candidate);
      for (let site = 0; site < rate.length; site++) {
        if (levels[site] >= spareLevel[site]) continue;
        const isBest = levels[site] < level[site];
        spareLevel[site] = isBest ? level[site] : levels[site];
        spare[site] = isBest ? depot[site] : candidate;
        if (!isBest) continue;
        level[site] = levels[site];
        depot[site] = candidate;
      }
    }
    return { level, spareLevel, depot, spare };
  }

  function score(depots) {
    const [pLate, isUncovered, lacksBackup] = [0, 0, 0].map(() => new Float64Array(rate.length));
    const lateIfLost = new Map();
    const byCase = cases.map((own) => {
      const served = serve(own, depots);
      let late = 0, missed = 0;
      for (let site = 0; site < rate.length; site++) {
        const chance = own.pLate(site, served.level[site]);
        late += rate[site] * chance;
        pLate[site] += own.share * chance;
        if (!own.covers(site, served.level[site])) missed += isUncovered[site] = 1;
        if (!own.covers(site, served.spareLevel[site])) lacksBackup[site] = 1;
        if (!promise.survive_loss) continue;
        const more = own.share * rate[site] * (own.pLate(site, served.spareLevel[site]) - chance);
        lateIfLost.set(served.depot[site], (lateIfLost.get(served.depot[site]) ?? 0) + more);
      }
      return { ...own, ...served, late, missed };
    });
    const marked = (flags) => [...flags.keys()].filter((site) => flags[site]);
    const late = byCase.reduce((sum, own) => sum + own.share * own.late, 0);
    const uncovered = marked(isUncovered);
    const withoutBackup = promise.backup || promise.survive_loss ? marked(lacksBackup) : [];
    const lateAfterLoss = late + Math.max(0, ...lateIfLost.values());
    const coversAll = !uncovered.length && !withoutBackup.length;
    return {
      late, uncovered, withoutBackup, lateAfterLoss, pLate, isUncovered, byCase,
      usual: byCase.reduce((largest, own) => (own.share > largest.share ? own : largest)),
      goodYear: goodYear(tables, late),
      isKept: coversAll && lateAfterLoss <= promise.late_budget,
      isClose: coversAll && Math.abs(lateAfterLoss - promise.late_budget) <= margin,
    };
  }

  function options(depots) {
    const base = score(depots);
    const chances = base.byCase.map((own) => Float64Array.from(own.level, (level, site) => own.pLate(site, level)));
    const isOpen = new Set(depots);
    const found = [];
    candidates.status.forEach((status, index) => {
      if (status === "forbidden" || isOpen.has(index)) return;
      let { late } = base;
      const rows = base.byCase.map(({ row, level, share, pLate }, number) => {
        const levels = row(index);
        for (let site = 0; site < rate.length; site++) {
          if (levels[site] < level[site]) late -= share * rate[site] * (chances[number][site] - pLate(site, levels[site]));
        }
        return levels;
      });
      late = Math.max(0, late);
      const mends = (site) => base.byCase.every(({ covers, level }, number) => covers(site, Math.min(level[site], rows[number][site])));
      const missed = base.uncovered.reduce((sum, site) => sum + !mends(site), 0);
      const needsSpares = promise.backup || promise.survive_loss;
      const isKept = !missed && late <= promise.late_budget && (!needsSpares || base.isKept || score([...depots, index]).isKept);
      found.push({ index, missed, isKept, late, goodYear: goodYear(tables, late) });
    });
    return found.sort((a, b) => b.isKept - a.isKept || a.missed - b.missed || a.late - b.late);
  }
  return { score, options, unpack: (candidate) => cases.forEach(({ row }) => row(candidate)) };
}

// Without tables, only the plan is known, and the plan with one depot moved to a substitute.
function substituteScorer({ depots: planned, own }) {
  const lacking = (depots) => planned.filter(({ index }) => !depots.includes(index));

  function options(depots) {
    const [gone, ...others] = lacking(depots);
    if (!gone || others.length || depots.length !== planned.length - 1) return [];
    return gone.substitutes.map(([index, late, goodYear]) => ({ index, late, goodYear, missed: 0, isKept: true }));
  }

  function score(depots) {
    if (depots.length === planned.length && !lacking(depots).length) return own;
    const added = depots.find((index) => !planned.some((depot) => depot.index === index));
    const found = options(depots.filter((index) => index !== added)).find(({ index }) => index === added);
    if (found) return { ...found, uncovered: [] };
    throw new RangeError("This plan is too large for its page to score any depots: it knows one move to a substitute. Use georepair evaluate.");
  }
  return { score, options };
}
