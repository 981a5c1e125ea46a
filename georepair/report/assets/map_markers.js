// The points of the map: sites on a canvas, and depots as badges with their names.

const FAILED = "#c8321e";

const CHANGES = { gains: "#0072b2", loses: "#e69f00" };
const PREFIXES = { new: "New: ", moved: "Moved: ", closed: "Closed: " };

const prefixOf = (pin) => (pin.suggested ? "Add: " : pin.prefix ?? PREFIXES[pin.change] ?? "");

// A failed site differs in shape as well as in colour.
const SiteMarker = L.CircleMarker.extend({
  _updatePath() {
    L.CircleMarker.prototype._updatePath.call(this);
    if (!this.options.dot.failed || !this._renderer._drawing || this._empty()) return;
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

// Making markers is slow, so a what-if draws its sites with the plan's, through `use`.
function drawSites({ map, canvases, locate, pick }, view) {
  const urgency = (dot) => (dot.failed ? 10 : 0) + (dot.risk ?? 0);
  const order = [...view.dots.keys()].sort((a, b) => urgency(view.dots[a]) - urgency(view.dots[b]));
  const markers = order.map((index) => new SiteMarker(locate(view.dots[index]), { renderer: canvases.sites, bubblingMouseEvents: false }));
  let colours;
  const layer = L.featureGroup(markers)
    .on("click", (event) => pick({ dot: event.propagatedFrom.options.dot }))
    .bindTooltip((marker) => nameElement(marker.options.dot), { direction: "top", offset: [0, -6] });
  const ring = L.circleMarker([0, 0], { color: INK, weight: 2.5, fill: false, interactive: false });
  const crowding = Math.max(0.4, Math.min(1, (250 / markers.length) ** 0.25));

  function styleOf(dot, look, size) {
    if (dot.left_out) return { radius: 0.8 * size, fillColor: "#fff", color: "#566270", weight: 1.5 };
    if (dot.failed) return { radius: size * 1.2 + 2, fillColor: FAILED, color: "#fff", weight: 1 };
    if (look.colouring === "Change") {
      const radius = size * (dot.change ? 1.1 : 0.6);
      return { radius, fillColor: CHANGES[dot.change] ?? GREY, color: dot.change === "loses" ? INK : "#fff", weight: size / 4 };
    }
    if (look.colouring === "Risk") {
      const fillColor = view.risks[dot.risk].badge.colour;
      return { radius: size * (0.75 + 0.14 * dot.risk), fillColor, color: "#3d4650", weight: size / 5 };
    }
    const fillColor = colours.get(dot.depot) ?? "#6b7785";
    return { radius: dot.depot !== undefined ? size : 0.8 * size, fillColor, color: "#fff", weight: size / 3.5 };
  }

  return {
    layer,
    picked: L.layerGroup([ring]),
    use({ pins, dots }) {
      colours = new Map(pins.map((pin) => [pin.id, pin.badges[0].colour]));
      markers.forEach((marker, place) => { marker.options.dot = dots[order[place]]; });
    },
    raise() {
      const urgent = markers.filter(({ options }) => urgency(options.dot) > 2);
      urgent.sort((a, b) => urgency(a.options.dot) - urgency(b.options.dot)).forEach((marker) => marker.bringToFront());
    },
    restyle(look) {
      const size = Math.min(8, 4.2 * crowding * Math.max(1, swelling(map)));
      for (const marker of markers) {
        const { dot } = marker.options;
        const opacity = look.isDimmed(dot.depot) ? 0.2 : 1;
        restyleLayer(marker, { ...styleOf(dot, look, size), opacity, fillOpacity: opacity });
      }
      ring.setStyle({ stroke: Boolean(look.dot), radius: size + 7 });
      if (look.dot) ring.setLatLng(locate(look.dot));
    },
  };
}

function drawDepots({ map, locate, pick, dragging }, view) {
  const depots = view.pins.map((pin, index) => {
    const badges = element("span", "map-badges", ...pin.badges.map(badgeElement));
    const label = element("bdi", "map-label", prefixOf(pin) + (pin.name || pin.id));
    const icon = element("div", "map-depot", element("i", "map-stem"), element("div", "map-pin", badges, label));
    icon.classList.toggle("suggested", Boolean(pin.suggested));
    if (pin.change) icon.dataset.change = pin.change;
    const marker = L.marker(locate(pin), {
      icon: L.divIcon({ html: icon, className: "", iconSize: [0, 0] }),
      title: prefixOf(pin) + fullName(pin),
      zIndexOffset: 1000 * (view.pins.length - index),
    });
    marker.on("click", () => pick({ pin }));
    marker.on("dragstart", () => dragging.start(pin));
    marker.on("dragend", () => {
      const dropped = marker.getLatLng();
      marker.setLatLng(locate(pin));
      dragging.drop(pin, dropped);
    });
    marker.on("keydown", ({ originalEvent }) => originalEvent.key === "Enter" && pick({ pin }));
    return { pin, marker, icon, badges, label };
  });
  const failedSites = view.dots.filter((dot) => dot.failed).map(locate);
  return {
    layer: L.layerGroup(depots.map(({ marker }) => marker)),
    restyle(look) {
      for (const { pin, icon } of depots) {
        icon.hidden = look.isHidden(pin.id);
        icon.classList.toggle("dimmed", look.isDimmed(pin.id));
        icon.classList.toggle("picked", pin === look.pin || pin.id === look.offer?.moving);
      }
    },
    arrange(look) {
      arrangeDepots(map, depots, view, look, failedSites);
      depots.forEach(({ pin, marker }) => marker.dragging?.[dragging.allows(pin) ? "enable" : "disable"]());
    },
  };
}
