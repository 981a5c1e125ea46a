// Areas on the map: territories around sites, and the places where a depot could stand.

const SPARE = "#0b7a55";
const CELL_CORNERS = 14;
// As pale as the other tints, a blue territory would pass for water.
const TINTS = { "#0072b2": 0.5, "#56b4e9": 0.7 };

// Positions on a plane, in degrees of latitude.
function flatten(points) {
  const squeeze = Math.cos((points[0].lat * Math.PI) / 180);
  return { flat: points.map(({ lat, lng }) => [lng * squeeze, lat]), toLatLng: ([x, y]) => L.latLng(y, x / squeeze) };
}

// How far it is to the `rank`-th nearest other point, for most points.
function spacing(flat, rank) {
  const sample = flat.filter((_, index) => index % Math.ceil(flat.length / 40) === 0);
  const gaps = Float64Array.from(sample, ([x, y]) =>
    Float64Array.from(flat, (other) => (other[0] - x) ** 2 + (other[1] - y) ** 2).sort()[Math.min(rank, flat.length - 1)]);
  return Math.sqrt(gaps.sort()[Math.floor(0.7 * gaps.length)]);
}

// The part of a convex `ring` around the origin that is nearer to it than to (x, y).
function nearerPart(ring, x, y) {
  const half = (x * x + y * y) / 2;
  if (!ring.some((corner) => corner[0] * x + corner[1] * y > half)) return ring;
  const kept = [];
  ring.forEach((from, index) => {
    const to = ring[(index + 1) % ring.length];
    const [a, b] = [from[0] * x + from[1] * y - half, to[0] * x + to[1] * y - half];
    if (a <= 0) kept.push(from);
    if (a * b < 0) kept.push([from[0] + ((to[0] - from[0]) * a) / (a - b), from[1] + ((to[1] - from[1]) * a) / (a - b)]);
  });
  return kept;
}

// Voronoi cells, cut off where the sites thin out.
function cellsAround(points) {
  const { flat, toLatLng } = flatten(points);
  const radius = spacing(flat, flat.length > 20 ? 4 : 1) || 0.002;
  const disc = Array.from({ length: CELL_CORNERS }, (_, corner) =>
    [Math.cos, Math.sin].map((wave) => radius * wave((2 * Math.PI * corner) / CELL_CORNERS)));
  const eastward = [...flat].sort((a, b) => a[0] - b[0]);
  const places = new Map(eastward.map((point, place) => [point, place]));
  return flat.map((point) => {
    let ring = disc;
    for (const step of [-1, 1]) {
      for (let at = places.get(point) + step; at >= 0 && at < flat.length; at += step) {
        const x = eastward[at][0] - point[0], y = eastward[at][1] - point[1];
        if (Math.abs(x) > 2 * radius) break;
        if (Math.abs(y) < 2 * radius) ring = nearerPart(ring, x, y);
      }
    }
    return ring.map(([x, y]) => toLatLng([point[0] + x, point[1] + y]));
  });
}

function cellsOf(stage, view) {
  return (stage.cells ??= cellsAround(view.dots.filter((dot) => !dot.left_out).map(stage.locate)));
}

// The page cannot route, so a what-if's territory is the ground nearest to its sites.
function drawCells(stage, view) {
  const dots = view.dots.filter((dot) => !dot.left_out);
  const cells = cellsOf(stage, view);
  const owners = [...view.pins.map((pin) => ({ depot: pin.id, colour: pin.badges[0].colour })), { colour: FAILED }];
  const rings = new Map(owners.map(({ depot }) => [depot, []]));
  dots.forEach((dot, index) => rings.get(dot.failed ? undefined : dot.depot)?.push([cells[index]]));
  const options = { renderer: stage.canvases.cells, stroke: false, fillRule: "nonzero", interactive: false, smoothFactor: 0, noClip: true };
  const areas = owners.filter(({ depot }) => rings.get(depot).length).map((owner) => ({ ...owner, shape: L.polygon(rings.get(owner.depot), options) }));
  return {
    layer: L.layerGroup(areas.map(({ shape }) => shape)),
    restyle(look) {
      for (const { depot, colour, shape } of areas) {
        const isPlain = depot !== undefined && look.colouring !== "Depot";
        restyleLayer(shape, { fillColor: isPlain ? GREY : colour, fillOpacity: look.isDimmed(depot) ? 0.04 : isPlain ? 0.13 : TINTS[colour] ?? 0.3 });
      }
    },
  };
}

const DiamondMarker = L.CircleMarker.extend({
  _updatePath() {
    if (!this._renderer._drawing || this._empty()) return;
    const context = this._renderer._ctx;
    const { x, y } = this._point;
    context.beginPath();
    for (const [across, down] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) context.lineTo(x + across * this._radius, y + down * this._radius);
    context.closePath();
    this._renderer._fillStroke(context, this);
  },
});

// An offer is { places, around, onChoose }. Those that keep the promise, with `around`, form an area.
function drawOffer({ map, canvases, locate }) {
  const layer = L.layerGroup();
  const ring = L.circleMarker([0, 0], { radius: 13, color: INK, weight: 2.5, fill: false, interactive: false });
  let shown, discs = [], diamonds = [], metres;
  document.addEventListener("georepair:point", ({ detail: place }) => {
    if (shown && place?.lon !== undefined) layer.addLayer(ring.setLatLng(locate(place)));
    else layer.removeLayer(ring);
  });

  function build({ places, around, onChoose }, view) {
    const placed = places.filter((place) => place.lon !== undefined);
    const good = placed.filter(({ isKept }) => isKept);
    const centres = [...good, ...(around && good.length ? [around] : [])].map(locate);
    // Discs wide enough to join neighbours, but never to bridge the gap to a far substitute.
    const siteSpacing = spacing(flatten(view.dots.map(locate)).flat, 3);
    metres = 111_000 * 0.6 * (centres.length > 1 ? Math.min(spacing(flatten(centres).flat, 3), siteSpacing) : siteSpacing);
    // All the rims first and then all the fills, which leaves the outline of their union.
    discs = [[SPARE, 2], ["#a6e6c8", 0]].flatMap(([fillColor, rim]) => centres.map((centre) =>
      L.circleMarker(centre, { renderer: canvases.area, stroke: false, fillColor, fillOpacity: 1, interactive: false, rim })));
    diamonds = [...placed].reverse().map((place) => new DiamondMarker(locate(place), {
      renderer: canvases.sites, bubblingMouseEvents: false, fillOpacity: 1, place,
      ...(place.isKept ? { fillColor: SPARE, color: "#fff", weight: 1.2 } : { fillColor: "#fff", color: "#566270", weight: 1 }),
    }));
    const tip = ({ options: { place } }) => element("span", "", nameElement(place), element("small", "map-note", place.note));
    return [...discs, L.featureGroup(diamonds)
      .on("click", (event) => onChoose?.(event.propagatedFrom.options.place))
      .bindTooltip(tip, { direction: "top", offset: [0, -6] })];
  }

  function resize() {
    const radius = Math.max(9, metres / metresPerPixel(map));
    const size = Math.min(9, (diamonds.length > 500 ? 3.5 : 6) * Math.max(1, swelling(map)));
    discs.forEach((disc) => restyleLayer(disc, { radius: radius + disc.options.rim }));
    diamonds.forEach((diamond) => restyleLayer(diamond, { radius: size * (diamond.options.place.isKept ? 1.2 : 0.55) }));
  }

  return {
    layer,
    // Sites that are switched on again would otherwise lie over the diamonds, and take their clicks.
    raise: () => diamonds.forEach((diamond) => diamond.bringToFront()),
    restyle({ offer, view }) {
      if (offer === shown) return resize();
      shown = offer;
      layer.clearLayers();
      discs = diamonds = [];
      const parts = offer ? build(offer, view) : [];
      resize();
      parts.forEach((part) => layer.addLayer(part));
    },
  };
}

// A view's dots as the squares of a grid, in their class's colour. It stands in for drawSites.
function drawSquares({ canvases, locate, pick }, view) {
  const boundsOf = (dot) => locate(dot).toBounds(view.square_metres);
  const squares = view.dots.map((dot) => L.rectangle(boundsOf(dot), {
    renderer: canvases.sites, bubblingMouseEvents: false, dot,
    stroke: false, fillColor: view.risks[dot.risk].badge.colour, fillOpacity: 0.62,
  }));
  const frame = L.rectangle([[0, 0], [0, 0]], { color: INK, weight: 2.5, fill: false, interactive: false });
  return {
    layer: L.featureGroup(squares).on("click", (event) => pick({ dot: event.propagatedFrom.options.dot })),
    picked: L.layerGroup([frame]),
    restyle({ dot }) {
      frame.setStyle({ stroke: Boolean(dot) });
      if (dot) frame.setBounds(boundsOf(dot));
    },
  };
}
