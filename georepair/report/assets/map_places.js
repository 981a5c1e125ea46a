// What says where the map is: water, and the names of districts and, closer in, of streets.

const WATER = { fill: "#b7d5ea", line: "#9cc3e0" };
// In order of right of way. Each is shown between `least` and `most` metres a pixel, and only once
// it spans no more than `metres` of ground. It keeps `apart` pixels clear.
const NAME_STYLES = [
  { from: "districts", rank: "town", least: 7, most: Infinity, size: 14, weight: 600, apart: 70 },
  { from: "districts", rank: "district", least: 1.8, most: 60, metres: 2400, size: 11.5, weight: 600, apart: 60 },
  { from: "streets", rank: "far", least: 4, most: 30, size: 11, weight: 600, apart: 30 },
  { from: "streets", rank: "motorway", least: 0, most: 8, size: 11, weight: 600, apart: 8 },
  { from: "streets", rank: "major", least: 0, most: 8, size: 11, weight: 600, apart: 8 },
  { from: "districts", rank: "neighbourhood", least: 1, most: 14, metres: 1200, size: 11.5, weight: 600, apart: 40 },
  { from: "streets", rank: "minor", least: 0, most: 4.5, size: 11, weight: 400, apart: 8 },
  { from: "streets", rank: "service", least: 0, most: 1.5, size: 11, weight: 400, apart: 8 },
];
const PIXELS_A_NAME = 9000;
const REPEAT_PIXELS = 320;
const CELL_PIXELS = 4;
// Where along a stretch of street its name is tried, how far beside it, and how far from a district's point.
const SLIDES = [0.5, 0.15, 0.85];
const BESIDE_PIXELS = 13;
const NUDGES = [[0, 0], [0, -12], [0, 12], [-16, 0], [16, 0]];
// A name may be written over what is soft, as a last resort.
const [SOFT, FIRM] = [1, 2];

function drawWater({ map, locate }, { water, rivers }) {
  if (!water.length && !rivers.length) return null;
  // Over the territories' wash, which would spill into it, and under the bridges.
  map.createPane("water").style.zIndex = map.getPane("cells").style.zIndex;
  const renderer = new PrintableCanvas({ pane: "water", padding: 0.2 });
  const [rings, lines] = [water, rivers].map((texts) => texts.map((text) => decodeLine(text, locate)));
  const areas = { renderer, interactive: false, stroke: false, fillColor: WATER.fill, fillOpacity: 1 };
  // Rivers first, so that one is not seen running through its own lake.
  return L.layerGroup([lineGroup(lines, renderer, { color: WATER.line, weight: 1.6 }), L.polygon(rings, areas)]);
}

// Which small squares of the screen are taken. A slanted name takes only those that it crosses.
function screenGrid({ x: width, y: height }) {
  const columns = Math.ceil(width / CELL_PIXELS) + 1;
  const cells = new Uint8Array(columns * (Math.ceil(height / CELL_PIXELS) + 1));
  const clamp = (value, most) => Math.floor(Math.min(Math.max(value, 0), most) / CELL_PIXELS);
  function visit({ min, max }, onRow) {
    const [left, right, bottom] = [clamp(min.x, width), clamp(max.x, width) + 1, clamp(max.y, height)];
    for (let row = clamp(min.y, height); row <= bottom; row++) {
      if (onRow(row * columns + left, row * columns + right)) return true;
    }
    return false;
  }
  const screen = L.bounds([0, 0], [width, height]);
  return {
    // What is soft must be taken first.
    take(boxes, firmness) {
      for (const box of boxes) if (screen.overlaps(box)) visit(box, (from, to) => void cells.fill(firmness, from, to));
    },
    isFree(boxes, firmness) {
      const isTaken = (from, to) => {
        while (from < to && cells[from] < firmness) from++;
        return from < to;
      };
      return boxes.every((box) => screen.contains(box) && !visit(box, isTaken));
    },
  };
}

function boxesAlong({ at, angle }, length, height) {
  const count = Math.max(2, Math.ceil(length / 8));
  if (!angle) return [boxAt(at, length, height + 1)];
  const along = L.point(Math.cos(angle), Math.sin(angle)).multiplyBy(Math.max(0, length - height));
  return Array.from({ length: count }, (_, index) =>
    boxAt(at.add(along.multiplyBy(index / (count - 1) - 0.5)), height + 1, height + 1));
}

// Where a name of this length could lie on a street's stretches, reading from left to right.
function* spotsOnStreet(points, length, screen) {
  for (let index = 1; index < points.length; index += 2) {
    const ends = L.LineUtil.clipSegment(points[index - 1], points[index], screen, false, false);
    if (!ends) continue;
    const [from, to] = ends[0].x <= ends[1].x ? ends : ends.reverse();
    const room = from.distanceTo(to);
    if (room < 0.85 * length) continue;
    const angle = Math.atan2(to.y - from.y, to.x - from.x);
    for (const slide of room > length ? SLIDES : [0.5]) {
      const share = (length / 2 + slide * (room - length)) / room;
      yield { at: from.add(to.subtract(from).multiplyBy(share)), angle };
    }
  }
}

function drawPlaceNames({ map, locate }, scene) {
  const names = NAME_STYLES.flatMap((style) => Object.entries(scene[style.from][style.rank] ?? {}).map(([text, line]) => {
    const points = decodeLine(line, locate);
    return { style, text, points, extent: L.latLngBounds(points) };
  })).filter(({ points }) => points.length);
  if (!names.length) return { layer: null, arrange() {} };
  const pane = map.createPane("names");
  pane.classList.add("leaflet-zoom-hide");
  pane.setAttribute("aria-hidden", "true");
  const layer = L.layerGroup().on("remove", () => pane.replaceChildren());
  const ruler = document.createElement("canvas").getContext("2d");
  const family = getComputedStyle(pane).fontFamily;
  const fontOf = ({ weight, size }) => `${weight} ${size}px ${family}`;
  const lengthOf = (name) => (name.length ??= Object.assign(ruler, { font: fontOf(name.style) }).measureText(name.text).width);

  // Depots, controls and failed sites are never written over, and other sites only by a leading name.
  function takenAlready(dots) {
    const grid = screenGrid(map.getSize());
    const around = (side) => (dot) => boxAt(map.latLngToContainerPoint(locate(dot)), side, side);
    grid.take(dots.map(around(6)), SOFT);
    grid.take(dots.filter((dot) => dot.failed).map(around(16)), FIRM);
    grid.take(boxesOf(map, '.leaflet-control, .map-badges, .map-label:not([data-side="none"]), .leaflet-tooltip'), FIRM);
    return grid;
  }

  // The best first: on the street or at the point, then beside it, then over sites.
  function spotsOf(name, screen) {
    const points = name.points.map((point) => map.latLngToContainerPoint(point));
    const yielding = (spots, yieldsTo) => spots.map((spot) => ({ ...spot, yieldsTo }));
    if (name.style.from === "districts") {
      const spots = NUDGES.flatMap((nudge) => points.map((point) => ({ at: point.add(nudge), angle: 0 })));
      return [...yielding(spots, SOFT), ...yielding(spots, FIRM)];
    }
    const on = [...spotsOnStreet(points, lengthOf(name), screen)];
    if (name.style.rank === "minor" || name.style.rank === "service") return yielding(on, SOFT);
    const beside = [-BESIDE_PIXELS, BESIDE_PIXELS].flatMap((away) =>
      on.map(({ at, angle }) => ({ at: at.add([-away * Math.sin(angle), away * Math.cos(angle)]), angle })));
    return [...yielding([...on, ...beside], SOFT), ...yielding(beside, FIRM)];
  }

  function nameElementAt({ style, text }, { at, angle }) {
    const node = element("bdi", `map-place ${style.from} ${style.rank}`, text);
    const { x, y } = map.containerPointToLayerPoint(at);
    node.style.font = fontOf(style);
    node.style.transform = `translate(${x}px, ${y}px) translate(-50%, -50%) rotate(${angle}rad)`;
    return node;
  }

  function arrange(dots) {
    if (!map.hasLayer(layer)) return;
    const [size, scale, inView] = [map.getSize(), metresPerPixel(map), map.getBounds()];
    const [grid, screen, written, nodes] = [takenAlready(dots), L.bounds([8, 8], size.subtract([8, 8])), new Map(), []];
    for (const name of names) {
      const { style, text, extent } = name;
      if (nodes.length * PIXELS_A_NAME > size.x * size.y) break;
      if (scale < style.least || scale > style.most || !inView.intersects(extent)) continue;
      if (style.metres && lengthOf(name) * scale > style.metres) continue;
      const others = written.get(text) ?? written.set(text, []).get(text);
      for (const spot of spotsOf(name, screen)) {
        if (others.some((other) => other.distanceTo(spot.at) < REPEAT_PIXELS)) continue;
        if (!grid.isFree(boxesAlong(spot, lengthOf(name), style.size), spot.yieldsTo)) continue;
        grid.take(boxesAlong(spot, lengthOf(name) + style.apart, style.size + style.apart), FIRM);
        others.push(spot.at);
        nodes.push(nameElementAt(name, spot));
      }
    }
    pane.replaceChildren(...nodes);
  }

  return { layer, arrange };
}
