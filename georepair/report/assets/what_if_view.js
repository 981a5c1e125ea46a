// The reader's depots as a view for the map (see scene.py), set against the plan's.

// None is in the plan's palette, so that a new territory stands out from all its neighbours.
const NEW_COLOURS = [["#d6409f", "#fff"], ["#56b4e9", "#14202b"], ["#2f7d32", "#fff"], ["#7a4a21", "#fff"]];
const ERRORS_FOR_A_CHANGE = 3;

// A moved depot keeps its number and colour. New ones count on from the plan's.
function badgesOf(depots, plannedCount) {
  let added = 0;
  return new Map(depots.map(({ index, origin }) => {
    if (origin) return [index, origin.badge];
    const [colour, ink] = NEW_COLOURS[added++ % NEW_COLOURS.length];
    return [index, { text: String(plannedCount + added), colour, ink }];
  }));
}

function changedView(data, edits, planView, depots, now, before) {
  const { candidates, sites, depots: planned } = data;
  const badges = badgesOf(depots, planned.length);
  const nameOf = (index) => (index < 0 ? "none" : fullName(edits.placeOf(index)));
  const { usual } = now;
  const totals = new Map(depots.map(({ index }) => [index, { sites: 0, calls: 0, late: 0 }]));
  usual?.depot.forEach((index, site) => {
    if (index < 0) return;
    const total = totals.get(index);
    total.sites += 1;
    total.calls += sites.rate[site];
    total.late += sites.rate[site] * now.pLate?.[site];
  });

  const open = depots.map(({ index, origin }) => {
    const total = totals.get(index);
    const isMoved = origin && origin.index !== index;
    const facts = [
      isMoved && ["Moved from", nameOf(origin.index)],
      usual && ["Sites", whole(total.sites)],
      usual && ["Calls a year", amount(total.calls)],
      usual && now.pLate && ["Late a year", lateCount(total.late)],
      ["Cost", money(candidates.cost[index], data.currency)],
      origin?.required && !isMoved && ["Required", "yes"],
    ];
    const change = isMoved ? "moved" : origin ? undefined : "new";
    return { ...edits.placeOf(index), badges: [badges.get(index)], facts: facts.filter(Boolean), coverage: [], change };
  });
  const closed = planned.filter(({ index }) => !badges.has(index)).map((own) => ({
    ...edits.placeOf(own.index), badges: [data.closed_badge], facts: [], coverage: [], change: "closed",
    prefix: depots.some(({ origin }) => origin === own) ? "Was: " : undefined,
  }));
  const view = { ...planView, title: "What if", pins: [...open, ...closed], baseline: undefined, opens_on: "Depot" };

  // Without tables nothing is known of single sites, but that a substitute covers them all.
  if (!usual) {
    const dots = planView.dots.map(({ id, name, lon, lat, left_out, facts }) => ({ id, name, lon, lat, left_out, facts: left_out ? facts : [] }));
    return { ...view, dots, risks: [] };
  }
  const siteOf = new Map(sites.id.map((id, site) => [id, site]));
  const dots = planView.dots.map((dot) => {
    if (dot.left_out) return dot;
    const site = siteOf.get(dot.id);
    // With busy crews a site has no chance until it has been simulated, and then one with an error.
    const [chance, was] = [now.pLate?.[site], before.pLate[site]];
    const least = Math.max(data.least_change, ERRORS_FOR_A_CHANGE * (now.pLateError?.[site] ?? 0));
    const isAlike = !now.pLate || (Math.abs(chance - was) < least && now.isUncovered[site] === before.isUncovered[site]);
    return {
      id: dot.id, name: dot.name, lon: dot.lon, lat: dot.lat,
      depot: candidates.id[usual.depot[site]],
      risk: countBelow(data.risk_ends, chance),
      failed: Boolean(now.isUncovered?.[site]),
      change: isAlike ? undefined : chance < was ? "gains" : "loses",
      get facts() {
        const backup = usual.covers(site, usual.spareLevel[site]) ? usual.spare[site] : -1;
        return [nameOf(usual.depot[site]), minutesText(usual.minutes(usual.level[site])), now.pLate ? percent(chance) : "not judged", percent(was), nameOf(backup)];
      },
    };
  });
  const labels = ["Depot", "Mean time", "Chance late", "In the plan", "Backup"];
  return { ...view, dots, dot_labels: labels, has_cells: true, ...(now.pLate ? { baseline: "the plan" } : { risks: [] }) };
}
