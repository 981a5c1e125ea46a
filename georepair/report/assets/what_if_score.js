// Scores depots as study/scoring.py does: each site on its best, and in every case.
//
// A scorer takes candidates' indices. `score(depots)` gives { late, goodYear, uncovered, isKept },
// and `options(depots)` the same in brief for each candidate that could join them, best first.

function tableScorer({ tables, sites, promise, priorities, candidates, depots: planned }) {
  const { rate } = sites;
  const cases = readCases(tables, rate.length, priorities);
  const year = makeYear(tables, promise);
  const margin = Math.max(...tables.routings.map(({ error }) => error));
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
    const lateByPriority = priorities.map(() => 0);
    const byCase = cases.map((own) => {
      const served = serve(own, depots);
      const missed = [];
      let late = 0;
      for (let site = 0; site < rate.length; site++) {
        const chance = own.pLate(site, served.level[site]);
        late += rate[site] * chance;
        pLate[site] += own.share * chance;
        if (!own.covers(site, served.level[site])) {
          missed.push(site);
          isUncovered[site] = 1;
        }
        if (!own.covers(site, served.spareLevel[site])) lacksBackup[site] = 1;
        if (!promise.survive_loss) continue;
        const more = own.share * rate[site] * (own.pLate(site, served.spareLevel[site]) - chance);
        if (!lateIfLost.has(served.depot[site])) lateIfLost.set(served.depot[site], priorities.map(() => 0));
        lateIfLost.get(served.depot[site])[own.priority] += more;
      }
      lateByPriority[own.priority] += own.share * late;
      return { ...own, ...served, late, missed };
    });
    const marked = (flags) => [...flags.keys()].filter((site) => flags[site]);
    const uncovered = marked(isUncovered);
    const withoutBackup = promise.backup || promise.survive_loss ? marked(lacksBackup) : [];
    const years = [lateByPriority, ...[...lateIfLost.values()].map((more) => more.map((own, priority) => own + lateByPriority[priority]))];
    const keeps = (factor) => years.every((late) => year.isKept(late.map((own) => factor * own)));
    const coversAll = !uncovered.length && !withoutBackup.length;
    return {
      late: sumOf(lateByPriority), lateByPriority, uncovered, withoutBackup, pLate, isUncovered, byCase,
      usual: byCase.reduce((largest, own) => (own.caseShare > largest.caseShare ? own : largest)),
      goodYear: year.chance(lateByPriority),
      isOver: !year.isKept(lateByPriority),
      survivesLoss: keeps(1),
      isKept: coversAll && keeps(1),
      isClose: coversAll && keeps(1 - margin) && !keeps(1 + margin),
    };
  }

  function options(depots) {
    const base = score(depots);
    const chances = base.byCase.map((own) => Float64Array.from(own.level, (level, site) => own.pLate(site, level)));
    const isOpen = new Set(depots);
    const found = [];
    candidates.status.forEach((status, index) => {
      if (status === "forbidden" || isOpen.has(index)) return;
      const lateByPriority = [...base.lateByPriority];
      const rows = base.byCase.map(({ row, level, share, priority, pLate }, number) => {
        const levels = row(index);
        let late = lateByPriority[priority];
        for (let site = 0; site < rate.length; site++) {
          if (levels[site] < level[site]) late -= share * rate[site] * (chances[number][site] - pLate(site, levels[site]));
        }
        lateByPriority[priority] = Math.max(0, late);
        return levels;
      });
      const mends = (site) => base.byCase.every(({ covers, level }, number) => covers(site, Math.min(level[site], rows[number][site])));
      const missed = base.uncovered.reduce((sum, site) => sum + !mends(site), 0);
      const needsSpares = promise.backup || promise.survive_loss;
      const isKept = !missed && (base.isKept || year.isKept(lateByPriority)) && (!needsSpares || base.isKept || score([...depots, index]).isKept);
      found.push({ index, missed, isKept, late: sumOf(lateByPriority), get goodYear() { return year.chance(lateByPriority); } });
    });
    return found.sort((a, b) => b.isKept - a.isKept || a.missed - b.missed || a.late - b.late);
  }
  return { score, options, blocks: cases, unpack: (candidate) => cases.forEach(({ row }) => row(candidate)) };
}

// Without tables, only the plan is known, and the plan with one depot moved to a substitute.
function substituteScorer({ depots: planned, own, priorities }) {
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
    if (found) return { ...found, uncovered: [], lateByPriority: priorities.length === 1 ? [found.late] : undefined };
    throw new RangeError("This plan is too large for its page to score any depots: it knows one move to a substitute. Use georepair evaluate.");
  }
  return { score, options };
}
