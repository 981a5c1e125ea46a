// Draws a scene (see scene.py) on the Leaflet map that folium made, and keeps its state.

function drawScene(map, scene) {
  const isPlaced = (place) => place.lon !== undefined;
  const views = scene.views.map((view) => ({
    ...view,
    pins: view.pins.filter(isPlaced),
    dots: view.dots.filter(isPlaced),
    hasTerritories: view.dots.some((dot) => dot.depot !== undefined),
  }));
  const places = views.flatMap((view) => [...view.dots.filter((dot) => !dot.left_out), ...view.pins]);
  // A city that lies across the date line stays in one piece.
  const locate = ({ lat, lon }) => L.latLng(lat, lon + 360 * Math.round((places[0].lon - lon) / 360));
  const stage = { map, locate, pick, canvases: makeCanvases(map) };
  const panel = makePanel(map);
  const roads = drawRoads(stage, scene.roads);
  const closures = drawClosures(stage, scene.closures);
  const trip = drawTrip(stage);
  const tiles = scene.tiles && L.tileLayer(scene.tiles, { maxZoom: 19, className: "map-tiles" });
  const isOn = { Sites: true, Names: true, Coverage: true, Routes: true, Closures: true, Roads: !tiles, Tiles: true };
  const drawings = new Map();
  // `pin`, `dot` and `spotlight` hold what is picked, if anything is.
  const look = {
    get byRisk() {
      return view.risks.length > 0 && (prefersRisk || !view.hasTerritories);
    },
    isDimmed(depot) {
      if (look.spotlight) return look.spotlight.ends.length > 0;
      return Boolean(look.pin && !look.pin.suggested) && view.hasTerritories && depot !== look.pin.id;
    },
    isHidden: (depot) => Boolean(look.spotlight) && !look.spotlight.depots.includes(depot),
  };
  let prefersRisk = Boolean(views[0].opens_on_risk);
  let view, drawn;
  let onMap = [];

  function switchable() {
    const { sites, depots, coverage, routes } = drawn;
    const layers = {
      Sites: sites.layer, Names: depots.layer, Coverage: coverage.layer, Routes: routes.layer,
      Closures: closures, Roads: roads.layer, Tiles: tiles,
    };
    return Object.entries(layers).filter(([, layer]) => layer);
  }

  function shownLayers() {
    return Object.fromEntries(switchable().filter(([name]) => isOn[name]));
  }

  function restyle() {
    [roads, trip, ...Object.values(drawn)].forEach((drawing) => drawing.restyle(look));
  }

  function refresh() {
    const always = [drawn.depots.layer, drawn.routes.picked, drawn.sites.picked, trip.layer];
    const wanted = [...Object.values(shownLayers()), ...always];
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
      prefersRisk = index === 1;
      refresh();
    };
    const titles = views.map(({ title }) => title);
    panel.fill([
      (look.pin || look.dot || look.spotlight) && pickedCard(view, look, pick),
      views.length > 1 && group("control", "Plan", choice(titles, views.indexOf(view), showView)),
      view.hasTerritories && group("control", "Colour sites by", choice(["Depot", "Risk"], Number(look.byRisk), colourBy)),
      group("control", "Layers", element("div", "map-switches", ...switches)),
      look.byRisk && group("", view.risk_title, ...riskLines(view)),
      group("", "Legend", ...symbolLines(view, look, drawn.routes.areReal, shownLayers())),
      depotGroup(view, views.length > 1, pick),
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
    pick({ dot: view.dots.find((dot) => dot.id === look.dot?.id) });
  }

  function pick({ pin, dot, spotlight }, bringsIntoView = false) {
    Object.assign(look, { pin: pin === look.pin && !bringsIntoView ? undefined : pin, dot, spotlight });
    if (spotlight && !spotlight.ends.length) showAll();
    else if (bringsIntoView) fit(map, extentOfPicked(), 50, 15);
    refresh();
    const detail = { site: dot?.id, depot: look.pin?.id, spotlight: spotlight?.id };
    document.dispatchEvent(new CustomEvent("georepair:picked", { detail }));
  }

  function extentOfPicked() {
    const { pin, dot, spotlight } = look;
    if (dot) return [locate(dot), ...drawn.routes.lineTo(dot)];
    if (pin) return [pin, ...view.dots.filter(({ depot }) => depot === pin.id)].map(locate);
    return trip.linesOf(spotlight).flat();
  }

  function showAll() {
    fit(map, places.map(locate), 24, 16);
  }

  function showFromTable({ detail }) {
    const find = (where) => ({
      dot: where.dots.find(({ id }) => id === detail.site),
      pin: where.pins.find(({ id }) => id === detail.depot),
      spotlight: scene.spotlights.find(({ id }) => id === detail.spotlight),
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
  map.on("click", () => (look.pin || look.dot || look.spotlight) && pick({}));
  fitOnceSized(map, showAll);
  if (panel.isBeside) {
    document.addEventListener("georepair:show", showFromTable);
    leavePageScrolling(map);
    redrawForPrint(map, showAll);
  }
}
