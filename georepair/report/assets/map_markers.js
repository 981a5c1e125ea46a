// The points of the map: sites on a canvas, and depots as badges with their names.

const FAILED = "#c8321e";
const INK = "#14202b";

// Text goes in as text nodes, here and nowhere else, so that no name is ever read as markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function badgeElement({ text, colour, ink }) {
  const node = element("span", "badge", text);
  Object.assign(node.style, { background: colour, color: ink });
  return node;
}

function nameElement({ id, name }) {
  const node = element("span", "map-name", element("bdi", "", name || id));
  if (name && name !== id) node.append(" ", element("small", "", id));
  return node;
}

// A failed site differs in shape as well as in colour.
const CrossedMarker = L.CircleMarker.extend({
  _updatePath() {
    L.CircleMarker.prototype._updatePath.call(this);
    if (!this._renderer._drawing || this._empty()) return;
    const context = this._renderer._ctx;
    const { x, y } = this._point;
    const arm = this._radius * 0.4;
    context.beginPath();
    for (const slope of [1, -1]) {
      context.moveTo(x - arm, y - arm * slope);
      context.lineTo(x + arm, y + arm * slope);
    }
    Object.assign(context, { strokeStyle: "#fff", lineWidth: arm * 0.6 });
    context.stroke();
  },
});

function drawSites({ map, canvases, locate, pick }, view) {
  const colours = new Map(view.pins.map((pin) => [pin.id, pin.badges[0].colour]));
  const urgency = (dot) => (dot.failed ? 10 : 0) + (dot.risk ?? 0);
  const markers = [...view.dots].sort((a, b) => urgency(a) - urgency(b)).map((dot) => {
    const options = { renderer: canvases.sites, bubblingMouseEvents: false, dot };
    return new (dot.failed ? CrossedMarker : L.CircleMarker)(locate(dot), options);
  });
  const layer = L.featureGroup(markers)
    .on("click", (event) => pick({ dot: event.propagatedFrom.options.dot }))
    .bindTooltip((marker) => nameElement(marker.options.dot), { direction: "top", offset: [0, -6] });
  const ring = L.circleMarker([0, 0], { color: INK, weight: 2.5, fill: false, interactive: false });
  const crowding = Math.max(0.4, Math.min(1, (250 / markers.length) ** 0.25));

  function styleOf(dot, look, size) {
    if (dot.left_out) return { radius: size + 1, fillColor: "#fff", color: INK, weight: 2 };
    if (dot.failed) return { radius: size * 1.2 + 2, fillColor: FAILED, color: "#fff", weight: 1 };
    if (look.byRisk) {
      const fillColor = view.risks[dot.risk].badge.colour;
      return { radius: size * (0.85 + 0.17 * dot.risk), fillColor, color: "#3d4650", weight: size / 5 };
    }
    const fillColor = colours.get(dot.depot) ?? "#6b7785";
    return { radius: dot.depot ? size : 0.8 * size, fillColor, color: "#fff", weight: size / 3.5 };
  }

  return {
    layer,
    picked: L.layerGroup([ring]),
    restyle(look) {
      const size = Math.min(8, 4.2 * crowding * swelling(map));
      for (const marker of markers) {
        const { dot } = marker.options;
        const opacity = look.isDimmed(dot.depot) ? 0.2 : 1;
        marker.setStyle({ ...styleOf(dot, look, size), opacity, fillOpacity: opacity });
      }
      ring.setStyle({ stroke: Boolean(look.dot), radius: size + 7 });
      if (look.dot) ring.setLatLng(locate(look.dot));
    },
  };
}

function drawDepots({ map, locate, pick }, view) {
  const depots = view.pins.map((pin, index) => {
    const badges = element("span", "map-badges", ...pin.badges.map(badgeElement));
    const label = element("bdi", "map-label", (pin.suggested ? "Add: " : "") + (pin.name || pin.id));
    const body = element("div", "map-pin", badges, label);
    body.classList.toggle("suggested", Boolean(pin.suggested));
    const marker = L.marker(locate(pin), {
      icon: L.divIcon({ html: body, className: "", iconSize: [0, 0] }),
      title: `${pin.name || pin.id} (${pin.id})`,
      zIndexOffset: 1000 * (view.pins.length - index),
    });
    marker.on("click", () => pick({ pin }));
    marker.on("keydown", ({ originalEvent }) => originalEvent.key === "Enter" && pick({ pin }));
    return { pin, marker, body, badges, label };
  });
  return {
    layer: L.layerGroup(depots.map(({ marker }) => marker)),
    restyle(look) {
      for (const { pin, body } of depots) {
        body.classList.toggle("dimmed", look.isDimmed(pin.id));
        body.classList.toggle("picked", pin === look.pin);
      }
    },
    arrange: (look) => arrangeLabels(map, depots, look),
  };
}

// Badges that would hide one another shrink to chips, and each name takes the first free side.
function arrangeLabels(map, depots, look) {
  const view = map.getSize();
  const boxAt = (x, y, width, height) =>
    L.bounds([x - width / 2, y - height / 2], [x + width / 2, y + height / 2]);
  const screen = L.bounds([0, 0], view);
  const inView = depots
    .map((depot) => ({ ...depot, at: map.latLngToContainerPoint(depot.marker.getLatLng()) }))
    .filter(({ at }) => screen.contains(at))
    .sort((a, b) => (b.pin === look.pin) - (a.pin === look.pin));
  // All widths are read between two rounds of writes, so that the browser lays out only once.
  depots.forEach(({ body, label }) => {
    body.classList.remove("chip");
    label.dataset.side = "none";
  });
  const measured = inView.map((depot) =>
    ({ ...depot, width: depot.badges.offsetWidth, height: depot.badges.offsetHeight, length: depot.label.offsetWidth }));
  const taken = [];
  const claim = (box) => !taken.some((other) => other.overlaps(box)) && taken.push(box) > 0;
  const whole = measured.filter(({ at, width, height, body }) =>
    !body.classList.toggle("chip", !claim(boxAt(at.x, at.y, width - 4, height - 4))));
  if (!look.showsNames) return;
  for (const { pin, at, width, height, length, label } of whole) {
    if (whole.length > 40 && pin !== look.pin) continue;
    const across = (width + length) / 2 + 4;
    const down = height / 2 + 11;
    const sides = { right: [across, 0], left: [-across, 0], above: [0, -down], below: [0, down] };
    label.dataset.side = Object.keys(sides).find((side) => {
      const box = boxAt(at.x + sides[side][0], at.y + sides[side][1], length, 17);
      return screen.contains(box) && claim(box);
    }) ?? "none";
  }
}
