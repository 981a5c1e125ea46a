// Reads the tables of results/what_if.py. study/describing/packing.py explains the code.

const DAMAGED = "The what-if's tables are damaged. Draw the report again from its plan.json.";

function unpack(text, length) {
  const bytes = atob(text);
  const numbers = new Int32Array(length);
  let next = 0, held = 0, unread = 0;
  for (let index = 0; index < length; index++) {
    // A code is some zeros, then a one, then as many more bits as there were zeros.
    let wanted = 1, code = 0;
    while (wanted) {
      if (!unread) {
        if (next === bytes.length) throw new Error(DAMAGED);
        held = bytes.charCodeAt(next++);
        unread = 8;
      }
      code = (code << 1) | ((held >> --unread) & 1);
      wanted += code ? -1 : 1;
    }
    numbers[index] = code & 1 ? -(code >> 1) : code >> 1;
  }
  return numbers;
}

// How many of the rising `values` are below `value`, given that it is from `low` to `high`.
function countBelow(values, value, low = 0, high = values.length) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

// A trip's level rises with its minutes. `place` is where a level lies among the knots.
function readLevels({ knots, parts: packedParts }) {
  const parts = unpack(packedParts, knots.length - 1);
  const noRoute = parts.reduce((sum, count) => sum + count, 1);
  const [minutes, place] = [new Float64Array(noRoute + 1), new Float64Array(noRoute + 1)];
  let level = 0;
  parts.forEach((count, span) => {
    for (let part = 0; part < count; part++, level++) {
      minutes[level] = knots[span] + ((knots[span + 1] - knots[span]) * part) / count;
      place[level] = span + part / count;
    }
  });
  minutes.set([knots.at(-1), 2 * knots.at(-1) + 1], level);
  place.set([parts.length, Infinity], level);
  const borders = minutes.slice(0, -1).map((below, index) => {
    const middle = (below + minutes[index + 1]) / 2;
    return middle < minutes[index + 1] ? middle : below;
  });
  // An index into the borders leaves a step or two of each search. Its cells are a power of two
  // wide, so that dividing by one rounds nothing.
  const width = 2 ** (Math.ceil(Math.log2(minutes[noRoute])) - 16);
  const before = Int32Array.from({ length: 2 ** 16 + 1 }, (_, cell) => countBelow(borders, cell * width));
  function nearest(value) {
    if (value <= 0) return 0;
    if (value >= minutes[noRoute]) return noRoute;
    const cell = (value / width) | 0;
    return countBelow(borders, value, before[cell], before[cell + 1]);
  }
  return { minutes, place, noRoute, nearest };
}

// `row(candidate)` gives the level of its trip to each site, unpacking only what that needs.
function readRouting(routing, siteCount) {
  const { minutes, place, noRoute, nearest } = readLevels(routing);
  const likeCandidate = unpack(routing.like_candidate, routing.rows.length);
  const likeSite = unpack(routing.like_site, siteCount);
  const rows = new Map([[-1, new Int32Array(siteCount)]]);

  function unpackRow(candidate) {
    const own = unpack(routing.rows[candidate], siteCount);
    const other = rows.get(likeCandidate[candidate]);
    own[0] += nearest(minutes[other[0]]);
    for (let site = 1; site < siteCount; site++) {
      const like = likeSite[site];
      own[site] += nearest(minutes[other[site]] + minutes[own[like]] - minutes[other[like]]);
    }
    rows.set(candidate, own);
  }

  function row(candidate) {
    const missing = [];
    for (let at = candidate; !rows.has(at); at = likeCandidate[at]) {
      if (!(likeCandidate[at] < at)) throw new Error(DAMAGED);
      missing.push(at);
    }
    missing.reverse().forEach(unpackRow);
    return rows.get(candidate);
  }
  return { row, place, noRoute, routed: minutes };
}

function between(values, at) {
  const below = Math.floor(at);
  return at === below ? values[below] : values[below] + (at - below) * (values[below + 1] - values[below]);
}

// Each priority in each case, with what a trip of some level means for a site.
function readCases({ routings, site_class: packedClasses, log_unit: unit, least_chance: least }, siteCount, priorities) {
  const classOf = unpack(packedClasses, siteCount);
  const never = -Math.log(least) / unit - 1;
  return routings.flatMap((routing) => {
    const { row, place, noRoute, routed } = readRouting(routing, siteCount);
    return routing.cases.map(({ name, share, mean_minutes: mean, p_late: packed, covering }, number) => {
      const priority = number % priorities.length;
      const curves = packed.map((text) => {
        let sum = 0;
        return unpack(text, routing.knots.length).map((step) => (sum += step));
      });
      return {
        name, row, noRoute, routed, classOf, priority, caseShare: share, share: share * priorities[priority].share,
        covers: (site, level) => place[level] <= covering[classOf[site]] - 1,
        minutes: (level) => (level === noRoute ? null : between(mean, place[level])),
        pLate(site, level) {
          if (level === noRoute) return 1;
          const units = between(curves[classOf[site]], place[level]);
          return units > never ? 0 : Math.exp(-unit * units);
        },
      };
    });
  });
}

function goodYear({ expected_late: knots, log_good_year: logs, least_chance: least }, late) {
  const above = Math.min(Math.max(countBelow(knots, late), 1), knots.length - 1);
  const share = Math.min(1, (late - knots[above - 1]) / (knots[above] - knots[above - 1]));
  const chance = Math.exp(between(logs, above - 1 + share));
  return chance < 1.01 * least ? 0 : chance;
}
