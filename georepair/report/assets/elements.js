// Small pieces of page, for the map and the what-if.

// Text goes in as text nodes, here and nowhere else, so that no name is ever read as markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

function button(className, onClick, ...children) {
  const node = element("button", className, ...children);
  node.type = "button";
  node.addEventListener("click", onClick);
  return node;
}

// A short button among many like it, with the whole of its meaning for a screen reader.
function action(text, label, onClick, key = label) {
  const node = button("map-action", onClick, text);
  node.setAttribute("aria-label", label);
  node.dataset.key = key;
  return node;
}

function group(className, title, ...children) {
  return children.some(Boolean) && element("div", `map-group ${className}`, element("h4", "", title), ...children);
}

function badgeElement({ text, colour, ink }) {
  const node = element("span", "badge", text);
  Object.assign(node.style, { background: colour, color: ink });
  return node;
}

function fullName({ id, name }) {
  return name && name !== id ? `${name} (${id})` : id;
}

function nameElement({ id, name }) {
  const node = element("span", "map-name", element("bdi", "", name || id));
  if (name && name !== id) node.append(" ", element("small", "", id));
  return node;
}

// A place in a ranked list, with a note on it. It is a button if it can be chosen.
function optionLine(place, onChoose) {
  const mark = element("i", `map-symbol ${place.isKept ? "spare" : "candidate"}`);
  mark.setAttribute("role", "img");
  mark.setAttribute("aria-label", place.isKept ? "Keeps the promise:" : place.isKept === false ? "Breaks the promise:" : "Not judged:");
  const parts = [mark, element("span", "", nameElement(place), element("small", "map-note", place.note))];
  const line = element("li", "", onChoose ? button("map-key", () => onChoose(place), ...parts) : element("div", "map-key", ...parts));
  line.title = fullName(place);
  // The map rings the place that the reader is at.
  for (const [type, detail] of Object.entries({ pointerenter: place, focusin: place, pointerleave: null, focusout: null })) {
    line.addEventListener(type, () => document.dispatchEvent(new CustomEvent("georepair:point", { detail })));
  }
  return line;
}

// A panel is rebuilt at every change, so the keyboard's place in it is carried over.
function refill(panel, parts) {
  const keyOf = (control) => control.dataset.key ?? (control.closest("label") ?? control).textContent;
  const focused = panel.contains(document.activeElement) ? keyOf(document.activeElement) : null;
  const lists = () => [...panel.querySelectorAll("[data-scrolls]")];
  const scrolled = new Map(lists().map((list) => [list.dataset.scrolls, list.scrollTop]));
  panel.replaceChildren(...parts.filter(Boolean));
  for (const list of lists()) {
    if (scrolled.get(list.dataset.scrolls)) list.scrollTop = scrolled.get(list.dataset.scrolls);
  }
  if (focused === null) return;
  const same = [...panel.querySelectorAll("button:enabled, input")].find((control) => keyOf(control) === focused);
  panel.tabIndex = -1;
  (same ?? panel).focus({ preventScroll: true });
}
