// How the map sits in its page: what it frames, its credits, scrolling past it, and printing.

// The side margins keep clear of the zoom buttons, and of a legend that floats over the map.
function fit(map, points, padding, maxZoom) {
  const legend = map.getContainer().querySelector(".map-floating[open]")?.offsetWidth ?? 0;
  const margins = { paddingTopLeft: [padding + (isPrinting() ? 0 : 30), padding], paddingBottomRight: [padding + 10 + legend, padding] };
  map.fitBounds(L.latLngBounds(points), { ...margins, maxZoom, animate: false });
}

// A frame in a notebook, or a hidden tab, may have no size until later.
function fitOnceSized(map, showAll) {
  if (map.getSize().x && map.getSize().y) return;
  const watcher = new ResizeObserver(([{ contentRect }]) => {
    if (!contentRect.width || !contentRect.height) return;
    watcher.disconnect();
    map.invalidateSize();
    showAll();
  });
  watcher.observe(map.getContainer());
}

function credit(map, tiles, hasRoads) {
  const link = (url, text) => `<a href="${url}" target="_blank" rel="noopener">${text}</a>`;
  const control = map.attributionControl.setPrefix(link("https://leafletjs.com", "Leaflet"));
  if (hasRoads || tiles) {
    control.addAttribution(`© ${link("https://www.openstreetmap.org/copyright", "OpenStreetMap")} contributors`);
  }
  if (tiles) {
    const host = tiles.split("/")[2].split("@").pop().replace("{s}.", "");
    control.addAttribution(element("span", "", `Tiles: ${host}`).outerHTML);
  }
}

function addHomeButton(map, showAll) {
  const home = button("map-home", showAll, "Fit");
  home.title = "Show all sites";
  const bar = element("div", "leaflet-bar", home);
  L.DomEvent.disableClickPropagation(bar);
  Object.assign(L.control({ position: "topleft" }), { onAdd: () => bar }).addTo(map);
}

// The wheel scrolls the page until the reader clicks in the map, and a finger until they zoom in.
function leavePageScrolling(map) {
  map.scrollWheelZoom.disable();
  map.getContainer().addEventListener("pointerdown", () => map.scrollWheelZoom.enable());
  map.getContainer().addEventListener("pointerleave", () => map.scrollWheelZoom.disable());
  if (!matchMedia("(pointer: coarse)").matches) return;
  const opening = map.getZoom();
  map.dragging.disable();
  map.on("zoomend", () => map.dragging[map.getZoom() > opening + 0.3 ? "enable" : "disable"]());
}

const isPrinting = () => document.documentElement.classList.contains("printing");

function redrawForPrint(map, showAll) {
  let before;
  const resize = (forPaper, retina) => {
    document.documentElement.classList.toggle("printing", forPaper);
    // Leaflet then draws its canvases at twice the size, which paper needs.
    L.Browser.retina = retina;
    map.invalidateSize({ animate: false });
  };
  addEventListener("beforeprint", () => {
    before ??= { centre: map.getCenter(), zoom: map.getZoom(), retina: L.Browser.retina };
    resize(true, true);
    showAll();
  });
  addEventListener("afterprint", () => {
    if (!before) return;
    resize(false, before.retina);
    map.setView(before.centre, before.zoom, { animate: false });
    before = undefined;
  });
}
