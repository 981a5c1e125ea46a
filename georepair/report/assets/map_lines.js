// The lines of the map: the city's roads, each depot's coverage, and the routes.

const INK = "#14202b";
const GREY = "#9aa4af";
// Least important first, so that a motorway is drawn over the streets that it crosses.
const ROAD_STYLES = {
  service: { color: "#dfe2e6", weight: 0.5 },
  minor: { color: "#cfd4da", weight: 0.7 },
  major: { color: "#b9c0c8", weight: 1.2 },
  motorway: { color: "#a3acb6", weight: 1.7 },
};
// One path of thousands of crossing lines is far slower to stroke than many short ones.
const LINES_PER_PATH = 60;
const WASH_METRES = 170;
// Round ends cannot be seen on a thin line, and cost more to draw than the line does.
const THIN = { lineCap: "butt", lineJoin: "bevel" };

function decodeLine(text, locate) {
  const points = [];
  const position = [0, 0];
  let axis = 0, value = 0, shift = 0;
  for (let index = 0; index < text.length; index++) {
    const bits = text.charCodeAt(index) - 63;
    value |= (bits & 31) << shift;
    shift += 5;
    if (bits >= 32) continue;
    position[axis] += value & 1 ? ~(value >> 1) : value >> 1;
    if (axis) points.push(locate({ lat: position[0] / 1e5, lon: position[1] / 1e5 }));
    axis ^= 1;
    value = shift = 0;
  }
  return points;
}

// Chromium prints a canvas by replaying its drawing on solid white, which hides the layers beneath.
// Writing pixels to it makes it print as an image, transparent where it should be.
const PrintableCanvas = L.Canvas.extend({
  _draw() {
    L.Canvas.prototype._draw.call(this);
    if (isPrinting()) this._ctx.putImageData(new ImageData(1, 1), 0, 0);
  },
});

// A canvas for each kind of layer: switching one off then redraws none of the others.
// All lie beneath Leaflet's overlay pane, so that what a user adds to the map stays on top.
function makeCanvases(map) {
  const names = ["wash", "cells", "roads", "coverage", "area", "routes", "closures", "picked", "sites"];
  return Object.fromEntries(names.map((name, level) => {
    const pane = map.createPane(name);
    pane.style.zIndex = 300 + level;
    return [name, new PrintableCanvas({ pane: name, padding: 0.2, tolerance: name === "sites" ? 5 : 0 })];
  }));
}

function lineGroup(lines, renderer, style) {
  const paths = [];
  for (let start = 0; start < lines.length; start += LINES_PER_PATH) {
    const options = { renderer, interactive: false, ...style };
    paths.push(L.polyline(lines.slice(start, start + LINES_PER_PATH), options));
  }
  return L.featureGroup(paths);
}

// Leaflet redraws whatever is given a style, even the one that it has.
function restyleLayer(layer, style) {
  const signature = JSON.stringify(style);
  if (layer.styleSignature !== signature) layer.setStyle(style);
  layer.styleSignature = signature;
}

// Lines and dots swell as the reader zooms in, but more slowly than the ground does.
function swelling(map) {
  return Math.min(2.2, Math.max(0.6, (30 / metresPerPixel(map)) ** 0.45));
}

// Browsers draw lines of up to one pixel several times faster than slightly wider ones.
function quickWeight(weight) {
  return weight < 1.6 ? Math.min(weight, 1) : weight;
}

function metresPerPixel(map) {
  return (156543 * Math.cos((map.getCenter().lat * Math.PI) / 180)) / 2 ** map.getZoom();
}

function drawRoads({ map, canvases, locate }, roads) {
  const classes = Object.entries(ROAD_STYLES).filter(([name]) => roads[name]?.length);
  const groups = classes.map(([name, style]) =>
    lineGroup(roads[name].map((text) => decodeLine(text, locate)), canvases.roads, { ...THIN, ...style }));
  return {
    layer: groups.length ? L.layerGroup(groups) : null,
    restyle() {
      const scale = swelling(map);
      groups.forEach((group, index) => restyleLayer(group, { weight: quickWeight(classes[index][1].weight * scale) }));
    },
  };
}

// Striped like a barrier, and filled where it is an area.
function drawClosures({ canvases, locate }, closures) {
  const shapes = closures.map((text) => decodeLine(text, locate)).flatMap((line) => {
    const options = { renderer: canvases.closures, interactive: false };
    const fill = line.length > 3 && line[0].equals(line.at(-1));
    return [
      L.polyline(line, { ...options, color: INK, weight: 5, fill, fillOpacity: 0.14 }),
      L.polyline(line, { ...options, color: "#ffd60a", weight: 3, dashArray: "5 5", lineCap: "butt" }),
    ];
  });
  return shapes.length ? L.layerGroup(shapes) : null;
}

// Each depot's roads, over a broad wash that makes them read as one territory.
function drawCoverage({ map, canvases, locate }, view) {
  const territories = view.pins.filter((pin) => pin.coverage.length).map((pin) => {
    const lines = pin.coverage.map((text) => decodeLine(text, locate));
    const wash = lineGroup(lines, canvases.wash, { smoothFactor: 3, lineJoin: "bevel" });
    return { pin, wash, streets: lineGroup(lines, canvases.coverage, THIN) };
  });
  const groups = territories.flatMap(({ wash, streets }) => [wash, streets]);
  return {
    layer: groups.length ? L.layerGroup(groups) : null,
    restyle(look) {
      const width = Math.min(40, Math.max(3, WASH_METRES / metresPerPixel(map)));
      const weight = quickWeight(0.9 * swelling(map));
      for (const { pin, wash, streets } of territories) {
        const color = look.colouring !== "Depot" ? GREY : pin.badges[0].colour;
        const stroke = !look.isDimmed(pin.id);
        restyleLayer(wash, { color, stroke, weight: width });
        restyleLayer(streets, { color, stroke, weight });
      }
    },
  };
}

// Routes from one depot share most of their way, and each stretch need be drawn only once.
function withoutRepeats(lines) {
  const seen = new Set();
  const pieces = [];
  for (const line of lines) {
    let piece;
    for (let index = 1; index < line.length; index++) {
      const [from, to] = [line[index - 1], line[index]];
      const stretch = `${from.lat} ${from.lng} ${to.lat} ${to.lng}`;
      if (seen.has(stretch)) piece = undefined;
      else if (piece) piece.push(to);
      else pieces.push((piece = [from, to]));
      seen.add(stretch);
    }
  }
  return pieces;
}

// Without roads there are no routes, and dashed spokes say only which depot serves a site.
function drawRoutes({ map, canvases, locate }, view) {
  const pins = new Map(view.pins.map((pin) => [pin.id, pin]));
  const areReal = view.dots.some((dot) => dot.route);
  const lineTo = (dot) => {
    if (areReal) return dot.route ? decodeLine(dot.route, locate) : [];
    return pins.has(dot.depot) ? [locate(pins.get(dot.depot)), locate(dot)] : [];
  };
  const byDepot = new Map(view.pins.map((pin) => [pin.id, []]));
  if (!view.has_cells) view.dots.forEach((dot) => byDepot.get(dot.depot)?.push(lineTo(dot)));
  const dashArray = areReal ? null : "3 4";
  const fans = view.pins.filter((pin) => byDepot.get(pin.id).length).map((pin) =>
    ({ pin, group: lineGroup(withoutRepeats(byDepot.get(pin.id)), canvases.routes, { dashArray }) }));
  const picked = [["#fff", 7], [INK, 3.5]].map(([color, weight]) =>
    L.polyline([], { renderer: canvases.picked, color, weight, dashArray: areReal ? null : "2 8", interactive: false }));
  const thinning = view.dots.length > 500 || !areReal ? 0.7 : 1;
  return {
    layer: fans.length ? L.layerGroup(fans.map(({ group }) => group)) : null,
    picked: L.layerGroup(picked),
    areReal,
    lineTo,
    restyle(look) {
      const weight = 1.9 * thinning * swelling(map);
      for (const { pin, group } of fans) {
        const color = look.colouring !== "Depot" ? GREY : pin.badges[0].colour;
        restyleLayer(group, { color, weight, stroke: !look.isDimmed(pin.id) });
      }
      picked.forEach((line) => line.setLatLngs(look.dot ? lineTo(look.dot) : []));
    },
  };
}

// A trip that a table row points at: the straight line, the way back, and the way there on top.
function drawTrip({ locate }) {
  const styles = [
    { color: "#566270", weight: 2, dashArray: "5 6" },
    { color: "#e69f00", weight: 6 },
    { color: INK, weight: 3 },
  ];
  const layer = L.layerGroup();
  const linesOf = ({ ends, route_back: back, route }) =>
    [ends.map(locate), decodeLine(back ?? "", locate), decodeLine(route ?? "", locate)];
  let shown;
  return {
    layer,
    linesOf,
    restyle({ spotlight }) {
      if (spotlight === shown) return;
      shown = spotlight;
      layer.clearLayers();
      if (!spotlight?.ends.length) return;
      linesOf(spotlight).forEach((line, index) => L.polyline(line, { ...styles[index], interactive: false }).addTo(layer));
      const [from, to] = spotlight.ends;
      for (const [end, word, other] of [[from, "From ", to], [to, "To ", from]]) {
        const direction = end.lat > other.lat ? "top" : "bottom";
        L.circleMarker(locate(end), { radius: 6, color: INK, fillColor: "#fff", fillOpacity: 1, interactive: false })
          .bindTooltip(element("span", "", word, nameElement(end)), { permanent: true, direction })
          .addTo(layer);
      }
    },
  };
}
