// Whom each demand calls on, as in model/queueing/fleet.py. A post is one shift at one depot.
/* exported fleetOf */

const DEMANDS_A_PAUSE = 256;

/**
 * Demand j has the choices from `start[j]` to `start[j + 1]`, best first. Each is a `post`, with
 * the `median` and `spread` of its trip. `own` is the choice of its own depot, or -1 if none has a
 * route. With that depot free it is late with the chance `ifFree`, which `covers` it or not.
 * @typedef {object} Fleet
 * @property {{ depot: number, shift: number, crews: number }[]} posts
 * @property {Int32Array} start
 * @property {Int32Array} post
 * @property {Float64Array} median
 * @property {Float64Array} spread
 * @property {Int32Array} own
 * @property {Float64Array} ifFree
 * @property {Uint8Array} covers
 */

/**
 * The places among `rows` of the `most` quickest trips to a site. The earlier wins a tie.
 * @param {Int32Array[]} rows @param {number} site @param {number} noRoute @param {number} most
 */
function quickest(rows, site, noRoute, most) {
  /** @type {number[]} */
  const found = [];
  for (let depot = 0; depot < rows.length; depot++) {
    const level = rows[depot][site];
    if (level >= (found.length < most ? noRoute : rows[found[most - 1]][site])) continue;
    let place = Math.min(found.length, most - 1);
    for (; place > 0 && rows[found[place - 1]][site] > level; place--) found[place] = found[place - 1];
    found[place] = depot;
  }
  return found;
}

/**
 * It yields wherever the page may pause.
 * @param {Operation} operation
 * @param {Staffed[]} roster Depots with a crew, in the candidates' order.
 * @returns {Generator<undefined, Fleet>}
 */
function* fleetOf({ queueing, blocks, trips, siteCount, rate }, roster) {
  const posts = roster.flatMap(({ crews }, depot) => crews.map((own, shift) => ({ depot, shift, crews: own }))).filter(({ crews }) => crews);
  const postsAt = roster.map((_, depot) => [...posts.keys()].filter((post) => posts[post].depot === depot));
  const most = Math.min(queueing.depots_called_on, roster.length), size = rate.length * most * queueing.shift_delay.length;
  const fleet = {
    posts, start: new Int32Array(rate.length + 1), post: new Int32Array(size), median: new Float64Array(size), spread: new Float64Array(size),
    own: new Int32Array(rate.length), ifFree: new Float64Array(rate.length), covers: new Uint8Array(rate.length),
  };
  for (const [number, block] of blocks.entries()) {
    const rows = [], { given, risks } = trips[number];
    for (const { index } of roster) {
      rows.push(block.row(index));
      yield;
    }
    for (let site = 0; site < siteCount; site++) {
      const demand = number * siteCount + site, depots = quickest(rows, site, block.noRoute, most), choices = [];
      for (const depot of depots) {
        const routed = block.routed[rows[depot][site]], place = trips[number].place(routed);
        const median = routed * between(given.slower, place), spread = between(given.spread, place);
        for (const post of postsAt[depot]) {
          const { shift } = posts[post];
          // Where trips do not vary, minutes alone give the order, and the grid would only blur it.
          const risk = risks.length && spread ? between(risks[shift][block.classOf[site]], place) : 0;
          choices.push({ post, median, spread, risk, minutes: median * Math.exp(spread * spread / 2) + queueing.shift_delay[shift] });
        }
      }
      const [own] = choices, first = fleet.start[demand], level = own ? rows[depots[0]][site] : block.noRoute;
      if (risks.length) choices.sort((a, b) => a.risk - b.risk || a.minutes - b.minutes);
      choices.forEach(({ post, median, spread }, rank) => {
        fleet.post[first + rank] = post;
        fleet.median[first + rank] = median;
        fleet.spread[first + rank] = spread;
      });
      fleet.start[demand + 1] = first + choices.length;
      fleet.own[demand] = own ? first + choices.indexOf(own) : -1;
      fleet.ifFree[demand] = block.pLate(site, level);
      fleet.covers[demand] = Number(block.covers(site, level));
      if (site % DEMANDS_A_PAUSE === 0) yield;
    }
  }
  return fleet;
}
