// The panel beside the map: switches, the legend, and the facts of what is picked.

const MOST_LISTED = 200;
const MOST_PRINTED = 22;
const MOST_SUBSTITUTES = 50;

function choice(labels, chosen, onChoose) {
  const buttons = labels.map((label, index) => button("", () => onChoose(index), label));
  buttons.forEach((node, index) => node.setAttribute("aria-pressed", index === chosen));
  return element("div", "map-choice", ...buttons);
}

function layerSwitch(label, isOn, onChange) {
  const box = Object.assign(element("input"), { type: "checkbox", checked: isOn });
  box.addEventListener("change", () => onChange(box.checked));
  return element("label", "", box, label);
}

function keyLine(symbol, text, colour) {
  const mark = element("i", `map-symbol ${symbol}`, symbol === "failed" ? "×" : "");
  if (colour) mark.style.background = colour;
  return element("div", "map-key", mark, element("span", "", text));
}

function pickedCard(view, { pin, dot, spotlight, offer }, pick, actions) {
  const facts = (pin ?? spotlight)?.facts ?? dot.facts.map((value, index) =>
    [dot.left_out ? "Left out" : view.dot_labels[index], value]);
  const close = button("map-close", () => pick({}), "×");
  close.setAttribute("aria-label", "Show everything again");
  const name = spotlight ? element("span", "map-name", spotlight.title) : nameElement(pin ?? dot);
  const title = element("div", "map-key", ...(pin?.badges ?? []).map(badgeElement), name, close);
  const rows = facts.flatMap(([label, value]) => [element("dt", "", label), element("dd", "", value)]);
  const list = element("dl", "", ...rows);
  list.setAttribute("role", "status");
  const buttons = actions.some(Boolean) && element("div", "map-actions", ...actions);
  return element("div", "map-picked", title, buttons, list, pin?.substitutes && substituteGroup(offer));
}

// The area where a depot could stand. `onChoose` is given only where the reader can move it.
function substitutesOf(view, pin, onChoose) {
  const places = pin.substitutes.map(([index, note]) => ({ ...view.substitutes[index], note, isKept: true }));
  return { places, around: pin, onChoose, allTried: view.all_tried };
}

function substituteGroup({ places, onChoose, allTried }) {
  if (!places.length) {
    return group("", "No substitute", element("p", "", `No other candidate ${allTried ? "" : "that was tried "}could replace this depot alone and keep the promise.`));
  }
  const list = element("ol", "map-options", ...places.map((place) => optionLine(place, onChoose)));
  list.dataset.scrolls = `substitutes of ${places[0].id}`;
  const how = onChoose ? " Choose one to move it there." : "";
  const which = !allTried ? "The best of the few that were tried" : places.length < MOST_SUBSTITUTES ? "Best first" : `The best ${places.length}, in order`;
  return group("", "Where else it could stand", element("p", "map-note", `${which}. Each keeps the promise with the plan's other depots.${how}`), list);
}

function changeLines({ dots }) {
  const line = (change, text) => {
    const total = dots.filter((dot) => dot.change === change && !dot.left_out).length;
    return keyLine("site", `${text}: ${total.toLocaleString("en")}`, CHANGES[change] ?? GREY);
  };
  return [line("gains", "Sites that gain"), line("loses", "Sites that lose"), line(undefined, "About the same")];
}

// The last class is over the limit, where a site is usually drawn as failed instead.
function riskLines(view) {
  const last = view.risks.length - 1;
  const needsLast = view.dots.some((dot) => dot.risk === last && !dot.failed);
  const lines = view.risks.slice(0, last + needsLast).map(({ badge, text }) => keyLine("site", text, badge.colour));
  return [element("div", "map-risks", ...lines)];
}

function symbolLines(view, look, areRoutesReal, shown) {
  const { spotlight } = look;
  const symbols = [
    [look.colouring === "Depot", "site", view.hasTerritories ? "Site, in its depot's colour" : "Site"],
    [view.dots.some((dot) => dot.failed), "failed", view.failed_label],
    [view.dots.some((dot) => dot.left_out), "left-out", "Site left out of the plan"],
    [shown.Coverage && !view.has_cells, "coverage", "Roads reached in time"],
    [shown.Coverage && view.has_cells, "cell", "Territory, drawn around its sites"],
    [look.offer?.places.some(({ isKept }) => isKept), "spare", "A place that keeps the promise"],
    [look.offer?.places.some(({ isKept }) => !isKept), "candidate", "Another candidate"],
    [shown.Routes && areRoutesReal, "route", "Route from the depot"],
    [shown.Routes && !areRoutesReal, "spoke", "Link to the depot, not a route"],
    [shown.Closures, "closure", "Closed or slowed"],
    [spotlight?.route, "there", "The way there"],
    [spotlight?.route_back, "back", "The way back"],
    [spotlight?.ends.length, "spoke", "The straight line"],
  ];
  return symbols.filter(([applies]) => applies).map(([, symbol, text]) => keyLine(symbol, text));
}

function depotGroup(view, isOneOfMany, pick) {
  if (view.keys.length) {
    return group("", "Depots", ...view.keys.map(({ badge, text }) =>
      element("div", "map-key", badgeElement(badge), element("span", "", text))));
  }
  const lines = view.pins.slice(0, MOST_LISTED).map((pin) => {
    const line = button("map-key", () => pick({ pin }, true), badgeElement(pin.badges[0]), nameElement(pin));
    line.classList.toggle("suggested", Boolean(pin.suggested));
    line.lastChild.prepend(pin.change === "kept" ? "Kept: " : prefixOf(pin));
    line.title = fullName(pin);
    return line;
  });
  const unlisted = view.pins.length - lines.length;
  if (unlisted) lines.push(element("div", "map-key", `and ${unlisted.toLocaleString("en")} more`));
  const size = lines.length > MOST_PRINTED ? "long" : "";
  if (view.pins_are_areas) return lines.length > 0 && group("map-depots", "Areas", ...lines);
  return group(`map-depots ${size}`, isOneOfMany ? `Depots: ${view.title}` : "Depots", ...lines);
}

// A report has a place for the panel beside the map. A map on its own gets it as a control.
function makePanel(map) {
  const panel = element("div", "map-panel");
  const side = map.getContainer().parentElement.querySelector(".map-side");
  if (side) {
    side.append(panel);
  } else {
    const box = element("details", "map-floating", element("summary", "", "Legend and layers"), panel);
    box.open = map.getSize().x > 700;
    L.DomEvent.disableClickPropagation(box).disableScrollPropagation(box);
    Object.assign(L.control({ position: "topright" }), { onAdd: () => box }).addTo(map);
  }
  return {
    isBeside: Boolean(side),
    fill: (parts) => refill(panel, parts),
    // Beside the map the panel scrolls by itself. Under it, a card's top and the map share the window.
    reveal(card = panel.querySelector(".map-picked")) {
      if (!side || !card) return;
      side.scrollTop = 0;
      const bar = side.parentElement.querySelector(".what-if-bar.needed")?.offsetHeight ?? 0;
      const { top, height } = card.getBoundingClientRect();
      const lowest = innerHeight - bar - Math.min(height, 220);
      const isUnder = side.offsetTop > map.getContainer().offsetTop;
      if (top > lowest || (isUnder && top < innerHeight / 3)) scrollBy(0, top - lowest);
      else if (top < 0) scrollBy(0, top - 24);
    },
  };
}
