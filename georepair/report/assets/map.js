// Draws a scene (see scene.py) on the Leaflet map that folium made, and keeps its state.

function drawScene(map, scene) {
  const isPlaced = (place) => place.lon !== undefined;
  const views = scene.views.map((view) =>
    ({ ...view, pins: view.pins.filter(isPlaced), dots: view.dots.filter(isPlaced) }));
  const places = views.flatMap((view) => [...view.dots.filter((dot) => !dot.left_out), ...view.pins]);
  // A city that lies across the date line stays in one piece.
  const locate = ({ lat, lon }) => L.latLng(lat, lon + 360 * Math.round((places[0].lon - lon) / 360));
  const stage = { map, locate, pick, canvases: makeCanvases(map) };
  const panel = makePanel(map);
  const roads = drawRoads(stage, scene.roads);
  const tiles = scene.tiles && L.tileLayer(scene.tiles, { maxZoom: 19, className: "map-tiles" });
  const isOn = { Sites: true, Names: true, Coverage: true, Routes: true, Roads: !tiles, Tiles: true };
  const drawings = new Map();
  const look = {
    byRisk: Boolean(views[0].opens_on_risk),
    isDimmed: (depot) => Boolean(look.pin && view.risks.length && !look.pin.suggested) && depot !== look.pin.id,
  };
  let view, drawn;
  let onMap = [];

  function switchable() {
    const { sites, depots, coverage, routes } = drawn;
    const layers = {
      Sites: sites.layer, Names: depots.layer, Coverage: coverage.layer, Routes: routes.layer,
      Roads: roads.layer, Tiles: tiles,
    };
    return Object.entries(layers).filter(([, layer]) => layer);
  }

  function restyle() {
    roads.restyle();
    Object.values(drawn).forEach((drawing) => drawing.restyle(look));
  }

  function refresh() {
    const switchedOn = switchable().filter(([name]) => isOn[name] || name === "Names");
    const wanted = [...switchedOn.map(([, layer]) => layer), drawn.routes.picked, drawn.sites.picked];
    onMap.filter((layer) => !wanted.includes(layer)).forEach((layer) => layer.remove());
    look.showsNames = isOn.Names;
    restyle();
    onMap = wanted.map((layer) => layer.addTo(map));
    drawn.depots.arrange(look);
    fillPanel();
  }

  function fillPanel() {
    const switches = switchable().map(([name]) => layerSwitch(name, isOn[name], (checked) => {
      isOn[name] = checked;
      refresh();
    }));
    const colourBy = (index) => {
      look.byRisk = index === 1;
      refresh();
    };
    const titles = views.map(({ title }) => title);
    panel.fill([
      views.length > 1 && group("control", "Plan", choice(titles, views.indexOf(view), showView)),
      (look.pin || look.dot) && pickedCard(view, look, pick),
      view.risks.length && group("control", "Colour sites by", choice(["Depot", "Risk"], Number(look.byRisk), colourBy)),
      group("control", "Layers", element("div", "map-switches", ...switches)),
      group("", "Legend", ...symbolLines(view, look, drawn, isOn)),
      group("map-depots", views.length > 1 && !view.keys.length ? `Depots: ${view.title}` : "Depots", ...depotLines(view, pick)),
    ]);
  }

  function showView(index) {
    view = views[index];
    if (!drawings.has(view)) {
      const [coverage, routes, sites, depots] =
        [drawCoverage, drawRoutes, drawSites, drawDepots].map((draw) => draw(stage, view));
      drawings.set(view, { coverage, routes, sites, depots });
    }
    drawn = drawings.get(view);
    look.byRisk &&= view.risks.length > 0;
    pick({ dot: view.dots.find((dot) => dot.id === look.dot?.id) });
  }

  function pick({ pin, dot }, bringsIntoView = false) {
    look.pin = pin === look.pin && !bringsIntoView ? undefined : pin;
    look.dot = dot;
    if (bringsIntoView) {
      const served = view.dots.filter(({ depot }) => pin && depot === pin.id);
      fit([locate(pin ?? dot), ...served.map(locate), ...(dot ? drawn.routes.lineTo(dot) : [])], 60, 14.5);
    }
    refresh();
    const detail = { site: look.dot?.id, depot: look.pin?.id };
    document.dispatchEvent(new CustomEvent("georepair:picked", { detail }));
  }

  function fit(points, padding, maxZoom) {
    map.fitBounds(L.latLngBounds(points), { padding: [padding, padding], maxZoom, animate: false });
  }

  function showAll() {
    fit(places.map(locate), 28, 16);
  }

  function showFromTable({ detail }) {
    const find = (where) => ({
      dot: where.dots.find(({ id }) => id === detail.site),
      pin: where.pins.find(({ id }) => id === detail.depot),
    });
    const holder = [view, ...views].find((where) => Object.values(find(where)).some(Boolean));
    if (!holder) return;
    if (holder !== view) showView(views.indexOf(holder));
    pick(find(holder), true);
    map.getContainer().scrollIntoView({ block: "nearest" });
  }

  map.getContainer().classList.add("georepair-map");
  credit(map, scene.tiles, Boolean(roads.layer));
  addHomeButton(map, showAll);
  showAll();
  showView(0);
  map.on("zoomend", restyle).on("moveend", () => drawn.depots.arrange(look));
  map.on("click", () => (look.pin || look.dot) && pick({}));
  if (panel.isBeside) {
    document.addEventListener("georepair:show", showFromTable);
    leavePageScrolling(map);
    redrawForPrint(map, showAll);
  }
  // A frame in a notebook, or a hidden tab, may have no size until later.
  if (!map.getSize().x || !map.getSize().y) {
    const watcher = new ResizeObserver(([{ contentRect }]) => {
      if (!contentRect.width || !contentRect.height) return;
      watcher.disconnect();
      map.invalidateSize();
      showAll();
    });
    watcher.observe(map.getContainer());
  }
}

function credit(map, tiles, hasRoads) {
  const control = map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>');
  if (hasRoads || tiles) {
    control.addAttribution('© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors');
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

// The wheel scrolls the page past the map until the reader clicks in it.
function leavePageScrolling(map) {
  map.scrollWheelZoom.disable();
  map.getContainer().addEventListener("pointerdown", () => map.scrollWheelZoom.enable());
  map.getContainer().addEventListener("pointerleave", () => map.scrollWheelZoom.disable());
}

function redrawForPrint(map, showAll) {
  let before;
  const resize = (isPrinting, retina) => {
    document.documentElement.classList.toggle("printing", isPrinting);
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
    resize(false, before.retina);
    map.setView(before.centre, before.zoom, { animate: false });
    before = undefined;
  });
}
