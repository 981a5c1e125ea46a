// Draws a scene (see scene.py) on the Leaflet map that folium made, and keeps its state.
// It returns the handles by which what_if.js changes the depots.

const NAMES_LATER_MS = 250;

function drawScene(map, scene) {
  const isPlaced = (place) => place.lon !== undefined;
  const prepare = (view) => ({
    ...view,
    pins: view.pins.filter(isPlaced),
    dots: view.dots.filter(isPlaced),
    hasTerritories: view.dots.some((dot) => dot.depot !== undefined),
  });
  const views = scene.views.map(prepare);
  const places = views.flatMap((view) => [...view.dots.filter((dot) => !dot.left_out), ...view.pins]);
  // A city that lies across the date line stays in one piece.
  const locate = ({ lat, lon }) => L.latLng(lat, lon + 360 * Math.round((places[0].lon - lon) / 360));
  const stage = { map, locate, pick, canvases: makeCanvases(map), dragging: makeDragging() };
  const panel = makePanel(map);
  const roads = drawRoads(stage, scene.roads);
  const water = drawWater(stage, scene);
  const placeNames = drawPlaceNames(stage, scene);
  const closures = drawClosures(stage, scene.closures);
  const trip = drawTrip(stage);
  const offers = drawOffer(stage);
  const tiles = scene.tiles && L.tileLayer(scene.tiles, { maxZoom: 19, className: "map-tiles" });
  const isOn = { Sites: true, Squares: true, Names: true, Coverage: true, Routes: true, Closures: true, Roads: !tiles, Water: !tiles, Places: !tiles, Tiles: true };
  const drawings = new WeakMap();
  // `pin`, `dot` and `spotlight` hold what is picked, if anything is, and `offer` where a depot could go.
  const look = {
    get view() { return view; },
    get colouring() {
      return [preferred, view.opens_on].find((own) => colourings().includes(own)) ?? colourings()[0] ?? "Depot";
    },
    isDimmed(depot) {
      if (look.spotlight) return look.spotlight.ends.length > 0;
      return Boolean(look.pin && !look.pin.suggested && look.pin.change !== "closed") && view.hasTerritories && depot !== look.pin.id;
    },
    isHidden: (depot) => (look.spotlight ? !look.spotlight.depots.includes(depot) : Boolean(view.on_demand?.includes(depot))),
  };
  const colourings = () => [view.hasTerritories && "Depot", view.risks.length && "Risk", view.baseline && "Change"].filter(Boolean);
  let view, drawn, editor, preferred, naming, isEditing;
  let onMap = [];

  function switchable() {
    const { sites, depots, coverage, routes } = drawn;
    const layers = {
      [view.square_metres ? "Squares" : "Sites"]: sites.layer, Names: depots.layer, Coverage: coverage.layer, Routes: routes.layer,
      Closures: closures, Roads: roads.layer, Water: water, Places: placeNames.layer, Tiles: tiles,
    };
    return Object.entries(layers).filter(([, layer]) => layer);
  }

  function shownLayers() {
    return Object.fromEntries(switchable().filter(([name]) => isOn[name]));
  }

  function restyle() {
    [roads, trip, offers, ...Object.values(drawn)].forEach((drawing) => drawing.restyle(look));
  }

  function refresh() {
    const always = [drawn.depots.layer, drawn.routes.picked, drawn.sites.picked, trip.layer, offers.layer];
    // The plan's own lines are slow to draw, so under a what-if they are only hidden.
    const own = view.has_cells ? drawings.get(views[0]) : {};
    const hidden = [own.coverage?.layer, own.routes?.layer].filter((layer) => onMap.includes(layer));
    map.getContainer().classList.toggle("has-cells", Boolean(view.has_cells));
    const wanted = [...Object.values(shownLayers()), ...always, ...hidden];
    onMap.filter((layer) => !wanted.includes(layer)).forEach((layer) => layer.remove());
    look.showsNames = isOn.Names;
    restyle();
    onMap = wanted.map((layer) => layer.addTo(map));
    if (view.has_cells) drawn.sites.raise();
    offers.raise();
    arrange();
    fillPanel();
  }

  function arrange() {
    drawn.depots.arrange(look);
    const name = () => placeNames.arrange([...(isOn.Sites && !view.square_metres ? view.dots : []), ...(look.offer?.places.filter(isPlaced) ?? [])]);
    clearTimeout(naming);
    if (isEditing) naming = setTimeout(name, NAMES_LATER_MS);
    else name();
  }

  // The reader waits for the effect of an edit, and not for the streets' names to make way for it.
  const editing = (edit) => (given) => {
    isEditing = true;
    edit(given);
    isEditing = false;
  };

  function fillPanel() {
    const switches = switchable().map(([name]) => layerSwitch(name, isOn[name], (checked) => {
      isOn[name] = checked;
      refresh();
    }));
    const colourBy = (index) => {
      preferred = colourings()[index];
      refresh();
    };
    const titles = views.map(({ title }) => title);
    const place = look.pin ?? look.dot;
    panel.fill([
      editor?.card,
      (place || look.spotlight) && pickedCard(view, look, pick, (place && editor?.actions(place)) ?? []),
      // First, so that nothing that a change brings moves its buttons from under the pointer.
      editor?.depots(),
      views.length > 1 && group("control", editor || view.square_metres ? "Show" : "Plan", choice(titles, views.indexOf(view), showView)),
      colourings().length > 1 && group("control", "Colour sites by", choice(colourings(), colourings().indexOf(look.colouring), colourBy)),
      look.colouring === "Risk" && group("", view.risk_title, ...riskLines(view)),
      look.colouring === "Change" && group("", `Chance late, against ${view.baseline}`, ...changeLines(view)),
      ...(editor?.outcome() ?? []),
      group("control", "Layers", element("div", "map-switches", ...switches)),
      group("", "Legend", ...symbolLines(view, look, drawn.routes.areReal, shownLayers())),
      !editor && depotGroup(view, views.length > 1, pick),
    ]);
  }

  function showView(index, keepsSite = true) {
    view = views[index];
    if (!drawings.has(view)) {
      const [coverage, routes, depots] = [view.has_cells ? drawCells : drawCoverage, drawRoutes, drawDepots].map((draw) => draw(stage, view));
      const sites = index < scene.views.length ? (view.square_metres ? drawSquares : drawSites)(stage, view) : drawings.get(views[0]).sites;
      drawings.set(view, { coverage, routes, sites, depots });
    }
    drawn = drawings.get(view);
    drawn.sites.use?.(view);
    pick({ dot: view.dots.find((dot) => keepsSite && dot.id === look.dot?.id) });
  }

  function pick({ pin, dot, spotlight }, bringsIntoView = false) {
    Object.assign(look, { pin: pin === look.pin && !bringsIntoView ? undefined : pin, dot, spotlight });
    editor?.cancel();
    look.offer = look.pin?.substitutes && substitutesOf(view, pin, editor && ((place) => editor.substitute(pin, place)));
    if (spotlight && !spotlight.ends.length) showAll();
    else if (bringsIntoView) fit(map, extentOfPicked(), 50, 15);
    refresh();
    if (editor) panel.reveal();
    const detail = { site: dot?.id, depot: look.pin?.id, spotlight: spotlight?.id };
    document.dispatchEvent(new CustomEvent("georepair:picked", { detail }));
  }

  function extentOfPicked() {
    const { pin, dot, spotlight } = look;
    if (dot) return [locate(dot), ...drawn.routes.lineTo(dot)];
    if (pin) return [pin, ...view.dots.filter(({ depot }) => depot === pin.id), ...(look.offer?.places ?? [])].filter(isPlaced).map(locate);
    return trip.linesOf(spotlight).flat();
  }

  function showAll() {
    fit(map, places.map(locate), 24, 16);
  }

  function showOffer(offer) {
    Object.assign(look, { pin: undefined, dot: undefined, spotlight: undefined, offer });
    refresh();
  }

  // With a mouse, a depot can be dragged. It lands on the nearest candidate, or back where it was.
  function makeDragging() {
    const hasMouse = matchMedia("(pointer: fine)").matches;
    return {
      allows: (pin) => hasMouse && Boolean(editor?.canMove(pin)),
      start(pin) {
        look.offer = editor.offerFor(pin);
        offers.restyle(look);
      },
      drop(pin, dropped) {
        const { places: candidates, onChoose } = look.offer;
        const away = (place) => dropped.distanceTo(locate(place));
        const nearest = candidates.filter(isPlaced).reduce((best, place) => (away(place) < away(best) ? place : best), pin);
        if (nearest === pin) pick({});
        else onChoose(nearest);
      },
    };
  }

  function showById(detail) {
    const find = (where) => ({
      dot: where.dots.find(({ id }) => id === detail.site),
      pin: where.pins.find(({ id }) => id === detail.depot),
      spotlight: scene.spotlights.find(({ id }) => id === detail.spotlight),
    });
    const holder = views[find(view).spotlight?.view] ?? [view, ...views].find((where) => Object.values(find(where)).some(Boolean));
    if (!holder) return false;
    if (holder !== view) showView(views.indexOf(holder));
    pick(find(holder), true);
    return true;
  }

  function showFromTable({ detail }) {
    if (showById(detail)) map.getContainer().scrollIntoView({ block: "nearest" });
  }

  map.getContainer().classList.add("georepair-map");
  credit(map, scene.tiles, Boolean(roads.layer));
  addHomeButton(map, showAll);
  showAll();
  showView(0);
  map.on("zoomend", restyle).on("moveend", arrange);
  map.on("click", () => (look.pin || look.dot || look.spotlight) && pick({}));
  fitOnceSized(map, showAll);
  if (panel.isBeside) {
    document.addEventListener("georepair:show", showFromTable);
    leavePageScrolling(map);
    redrawForPrint(map, showAll);
  }
  return {
    planView: views[0],
    show: showById,
    showOffer: editing(showOffer),
    reveal: panel.reveal,
    prepareCells: () => cellsOf(stage, views[0]),
    setEditor(given) {
      editor = given;
      drawn.depots.arrange(look);
      fillPanel();
    },
    // The reader's own depots are one more view, for as long as they differ from the plan's.
    showChanged: editing((changed) => {
      views.splice(scene.views.length, 1, ...(changed ? [prepare(changed)] : []));
      showView(changed ? views.length - 1 : 0, false);
    }),
    // The same depots with sharper figures. They change in place, so that what is picked stays so.
    sharpenChanged: editing((changed) => {
      const [own, { dots, pins, risks, baseline }] = [views.at(-1), prepare(changed)];
      own.dots.forEach((dot, place) => Object.defineProperties(dot, Object.getOwnPropertyDescriptors(dots[place])));
      own.pins.forEach((pin, place) => { pin.facts = pins[place].facts; });
      Object.assign(own, { risks, baseline });
      refresh();
    }),
  };
}
