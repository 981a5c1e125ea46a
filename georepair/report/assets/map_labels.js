// Places the depots' badges and names so that none hides another, or a site that fails.

const MOST_BADGES = 60;
const MOST_NAMES = 40;
const MOST_LONG_NAMES = 16;
// Where a badge may move, on a stem, when its own spot is taken: the nearer places first.
const SHIFTS = [29, 50].flatMap((length) =>
  [180, 0, 270, 90, 225, 135, 315, 45].map((degrees) => ({ length, angle: (degrees * Math.PI) / 180 })));

const boxAt = ({ x, y }, width, height) =>
  L.bounds([x - width / 2, y - height / 2], [x + width / 2, y + height / 2]);

// `depots` come most important first. Those that find no room shrink to chips.
function arrangeDepots(map, depots, view, look, failedSites) {
  const screen = L.bounds([0, 0], map.getSize());
  const inView = depots
    .filter(({ pin }) => !look.isHidden(pin.id))
    .map((depot) => ({ ...depot, at: map.latLngToContainerPoint(depot.marker.getLatLng()) }))
    .filter(({ at }) => screen.contains(at))
    .sort((a, b) => (b.pin === look.pin) - (a.pin === look.pin));
  const ranked = inView.slice(0, (!look.spotlight && view.most_badges) || MOST_BADGES);
  // Past that many, the badges that fit would all be in the north, where the numbers start.
  const hopefuls = inView.length > MOST_BADGES && !view.most_badges
    ? inView.filter(({ pin }) => pin === look.pin || prefixOf(pin)) : ranked;

  // All sizes are read between two rounds of writes, so that the browser lays out only once.
  map.getContainer().classList.toggle("crowded", hopefuls.length > MOST_LONG_NAMES);
  const hoping = new Set(hopefuls.map(({ pin }) => pin));
  for (const { pin, icon, label } of depots) {
    icon.dataset.form = hoping.has(pin) ? "badge" : "chip";
    label.dataset.side = "none";
  }
  for (const depot of hopefuls) {
    const { badges, label } = depot;
    Object.assign(depot, { width: badges.offsetWidth, height: badges.offsetHeight, length: label.offsetWidth });
  }
  const taken = boxesOf(map, ".leaflet-control");
  const claim = (box) => !taken.some((other) => other.overlaps(box)) && taken.push(box) > 0;
  const crowdedOut = hopefuls.filter(({ at, width, height }) => !claim(boxAt(at, width - 3, height - 3)));
  const claimOnScreen = (box) => screen.contains(box) && claim(box);
  crowdedOut.forEach((depot) => moveAside(depot, claimOnScreen));

  if (!look.showsNames) return;
  const badged = hopefuls.filter(({ icon }) => icon.dataset.form !== "chip");
  taken.push(...failedSites.map((site) => boxAt(map.latLngToContainerPoint(site), 8, 8)));
  for (const depot of badged) {
    if (badged.length <= MOST_NAMES || depot.pin === look.pin) placeName(depot, claimOnScreen);
  }
}

function boxesOf(map, selector) {
  const { x, y } = map.getContainer().getBoundingClientRect();
  return [...map.getContainer().querySelectorAll(selector)]
    .map((node) => node.getBoundingClientRect())
    .map((box) => L.bounds([box.left - x, box.top - y], [box.right - x, box.bottom - y]));
}

function moveAside(depot, claim) {
  const { icon, at, width, height } = depot;
  for (const { length, angle } of SHIFTS) {
    const shift = L.point(length * Math.cos(angle), length * Math.sin(angle));
    if (!claim(boxAt(at.add(shift), width, height))) continue;
    icon.style.cssText = `--x:${shift.x}px;--y:${shift.y}px;--length:${length}px;--angle:${angle}rad`;
    icon.dataset.form = "moved";
    depot.at = at.add(shift);
    return;
  }
  icon.dataset.form = "chip";
}

function placeName({ at, width, height, length, label }, claim) {
  const across = (width + length) / 2 + 4;
  const down = height / 2 + 11;
  const sides = { right: [across, 0], left: [-across, 0], above: [0, -down], below: [0, down] };
  label.dataset.side = Object.keys(sides).find((side) => claim(boxAt(at.add(sides[side]), length, 16))) ?? "none";
}
