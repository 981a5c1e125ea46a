// The panel beside the map: switches, the legend, and the facts of what is picked.

function button(className, onClick, ...children) {
  const node = element("button", className, ...children);
  node.type = "button";
  node.addEventListener("click", onClick);
  return node;
}

function group(className, title, ...children) {
  return element("div", `map-group ${className}`, element("h4", "", title), ...children);
}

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

function pickedCard(view, { pin, dot }, pick) {
  const facts = pin ? pin.facts : dot.facts.map((value, index) =>
    [dot.left_out ? "Left out" : view.dot_labels[index], value]);
  const close = button("map-close", () => pick({}), "×");
  close.setAttribute("aria-label", "Show everything again");
  const title = element("div", "map-key", ...(pin?.badges ?? []).map(badgeElement), nameElement(pin ?? dot), close);
  const rows = facts.flatMap(([label, value]) => [element("dt", "", label), element("dd", "", value)]);
  return element("div", "map-picked", title, element("dl", "", ...rows));
}

function symbolLines(view, look, drawn, isOn) {
  const lines = look.byRisk
    ? view.risks.slice(0, view.dots.some((dot) => dot.risk === view.risks.length - 1 && !dot.failed) ? undefined : -1)
      .map(({ badge, text }) => keyLine("site", `Chance late: ${text}`, badge.colour))
    : [keyLine("site", view.risks.length ? "Site, in its depot's colour" : "Site")];
  if (view.dots.some((dot) => dot.failed)) lines.push(keyLine("failed", view.failed_label));
  if (view.dots.some((dot) => dot.left_out)) lines.push(keyLine("left-out", "Site left out of the plan"));
  if (drawn.coverage.layer && isOn.Coverage) lines.push(keyLine("coverage", "Roads reached in time"));
  if (drawn.routes.layer && isOn.Routes) {
    const real = drawn.routes.areReal;
    lines.push(real ? keyLine("route", "Route from the depot") : keyLine("spoke", "Link to the depot, not a route"));
  }
  return lines;
}

function depotLines(view, pick) {
  if (view.keys.length) {
    return view.keys.map(({ badge, text }) => element("div", "map-key", badgeElement(badge), element("span", "", text)));
  }
  return view.pins.map((pin) => {
    const line = button("map-key", () => pick({ pin }, true), badgeElement(pin.badges[0]), nameElement(pin));
    line.classList.toggle("suggested", Boolean(pin.suggested));
    if (pin.suggested) line.lastChild.prepend("Suggested: ");
    return line;
  });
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
    // The panel is rebuilt at every change, so the keyboard's place in it is carried over.
    fill(parts) {
      const controls = () => [...panel.querySelectorAll("button, input")];
      const nameOf = (control) => (control.closest("label") ?? control).textContent;
      const focused = panel.contains(document.activeElement) ? nameOf(document.activeElement) : null;
      panel.replaceChildren(...parts.filter(Boolean));
      controls().find((control) => nameOf(control) === focused)?.focus({ preventScroll: true });
    },
  };
}
