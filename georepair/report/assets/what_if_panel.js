// The what-if's controls and figures. `session` is what what_if.js keeps.

const MOST_OPTIONS = 50;
const MOST_DEPOTS = 200;
const RISKIEST = 5;
const CSV_NAME = "what-if.csv";
const COMMAND = ["georepair evaluate", "--like plan.json", `--depots ${CSV_NAME}`, "--out what-if"];

function verdictOf({ data, now }) {
  if (data.crews) return crewVerdict(now, data.kept);
  if (now.isClose) return { text: "Too close to call", tone: "doubt" };
  return now.isKept ? data.kept : { text: "Promise broken", tone: "bad" };
}

// What a cost is made of. The fines are undefined for as long as the late arrivals are.
function costParts({ candidates, priorities, crews: terms }, depots, { lateByPriority }) {
  const parts = { Depots: sumOf(depots.map(({ index }) => candidates.cost[index])) };
  if (terms) parts.Crews = sumOf(depots.flatMap(({ crews }) => crews.map((own, shift) => own * terms.shifts[shift].cost)));
  if (priorities.some(({ fine }) => fine)) parts.Fines = lateByPriority && sumOf(priorities.map(({ fine }, number) => fine * lateByPriority[number]));
  return parts;
}

function keyFigures({ data, edits, depots, now, before }) {
  const { sites } = data;
  const sides = [[depots, now], [edits.original, before]].map(([open, score]) => ({
    ...score,
    depots: open.length,
    crews: sumOf(open.flatMap(({ crews }) => crews ?? [])),
    costs: Object.values(costParts(data, open, score)),
  }));
  const unknown = now.stage === "playing" ? "…" : "not known";
  const figure = (label, write, isBad) => ({ label, value: write(sides[0]) || unknown, own: write(sides[1]), isBad });
  const { isOver } = now;
  return [
    figure("Depots", (side) => whole(side.depots)),
    data.crews && figure("Crews", (side) => whole(side.crews)),
    figure("Cost", ({ costs }) => `${costs.includes(undefined) ? "over " : ""}${money(sumOf(costs.filter(Boolean)), data.currency)}`),
    figure("Sites covered", ({ uncovered }) => uncovered && whole(sites.rate.length - uncovered.length), now.uncovered?.length > 0),
    figure("Late a year", ({ late }) => late !== undefined && lateCount(late), isOver),
    data.promise.has_limit && figure("Good year", (side) => (data.crews ? crewGoodYear(side) : side.goodYear !== null && percent(side.goodYear)), isOver),
  ].filter(Boolean);
}

function barParts(session) {
  const { data, isChanged, canUndo } = session;
  const undo = action("Undo", "Undo", session.undo);
  undo.disabled = !canUndo;
  if (!isChanged) {
    const canDrag = session.hasMap && matchMedia("(pointer: fine)").matches;
    const invitation = session.refusal ? `The page cannot judge changes to this plan. ${session.refusal} You can still make them, and save them for georepair evaluate.`
      : data.crews ? `${canDrag ? "Drag" : "Move"} a depot, close or open one, or add and remove crews. The page simulates the effect, with busy crews counted.`
      : data.tables
      ? `${canDrag ? "Drag a depot on the map, close one or open another" : "Close, move or open a depot"}, and see the effect here at once.`
      : "Move a depot to one of its substitutes. This plan is too large for the page to score other changes.";
    return [
      element("p", "what-if-lead", element("b", "", "What if? "), session.problem ? element("span", "bad", session.problem) : invitation),
      element("div", "what-if-buttons", canUndo && undo,
        data.today && action("Start from today", "Start from today's depots", session.startFromToday)),
    ];
  }
  const { text, tone } = verdictOf(session);
  const brief = (figure) => figure.replace("over ", ">").replace("under ", "<").replace("about ", "≈").replace("not known", "?");
  const figures = keyFigures(session).map(({ label, value, own, isBad }) => element("div", isBad ? "bad" : "",
    element("dt", "", label), element("dd", "value", brief(value)), element("dd", "note", `plan ${brief(own)}`)));
  const save = action("Save CSV", "Save CSV of these depots", session.save);
  save.classList.add("primary");
  return [
    element("p", "what-if-lead", element("b", "", "What if "), element("span", `verdict ${tone}`, text),
      session.now.stage === "playing" && tone !== "doubt" && !session.now.stated?.goodYearText && element("small", "what-if-busy", "Still simulating…")),
    element("dl", "what-if-figures", ...figures),
    element("div", "what-if-buttons", undo, action("Reset", "Reset to the plan", session.reset), save),
  ];
}

function inWords(session) {
  if (!session.isChanged) return "These are the plan's own depots.";
  const figures = keyFigures(session).map(({ label, value, own }) => `${label} ${value}, in the plan ${own}.`);
  return [`${verdictOf(session).text}.`, ...figures].join(" ");
}

function card(title, onClose, ...children) {
  const close = button("map-close", onClose, "×");
  close.setAttribute("aria-label", `Dismiss: ${title}`);
  const node = element("div", "map-picked what-if-card", element("div", "map-key", element("span", "map-name", title), close), ...children);
  node.setAttribute("role", "group");
  node.setAttribute("aria-label", title);
  return node;
}

function chooserCard(title, places, onChoose, onCancel, { hasMap, data, refusal }) {
  const list = element("ol", "map-options");
  const status = element("p", "map-note");
  status.setAttribute("role", "status");
  const search = Object.assign(element("input"), { type: "search", placeholder: "Search by name or id" });
  search.setAttribute("aria-label", "Search the candidates");
  const keeping = places.filter(({ isKept }) => isKept).length;
  const find = makeSearch(({ id, name }) => ({ id, name: name || id }));
  let found;
  function fill() {
    const query = search.value.trim();
    found = query ? find(places, query) : places.map((item) => ({ item, isByName: true }));
    list.replaceChildren(...found.slice(0, MOST_OPTIONS).map(({ item }) => optionLine(item, onChoose)));
    // Without tables, the page knows only the substitutes that the plan lists.
    const [some, none] = data.tables ? ["", "No place"] : ["At least ", "No place that was tried"];
    const verdict = keeping ? `${some}${count(keeping, "place")} would keep the promise${data.kept.proviso}.` : `${none} would keep the promise.`;
    const how = places.length ? ` Best first${hasMap ? "; or choose on the map" : ""}.` : "";
    const known = keeping ? `${count(keeping, "place")} ${keeping === 1 ? "is" : "are"} known to keep the promise${data.kept.proviso}. ` : "";
    const withCrews = `${known}${data.tables ? "The others are in order of their drives alone." : "The page knows no other."}${refusal ? "" : " Choose one to simulate it."}`;
    status.textContent = query ? `${whole(found.length)} found.` : data.crews ? withCrews.replace("The others", keeping ? "$&" : "Places") : verdict + how;
  }
  search.addEventListener("input", fill);
  search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !found[0]?.isByName) return;
    event.preventDefault();
    onChoose(found[0].item);
  });
  fill();
  return card(title, onCancel, search, status, list);
}

// Whoever opens a shared address has made no change, and would take the headline for its answer.
function sharedNotice(session) {
  const { text, tone } = verdictOf(session);
  return [
    element("p", "", element("b", "", "This link shows a what-if. "), element("span", `verdict ${tone}`, text)),
    element("p", "", "Its figures are under the map. The headline, the figures beside it, the tables and the charts are the plan's own."),
    action("Show the plan", "Show the plan without this what-if", session.reset),
  ];
}

function takenBackCard(onClose) {
  return card("Your earlier move was taken back", onClose,
    element("p", "", "For a plan of this size, the page can score only one move at a time. Undo brings the earlier one back."));
}

function savedCard(onClose) {
  return card(`Saved as ${CSV_NAME}`, onClose,
    element("p", "", "For the full report on these depots, put it beside plan.json and run:"),
    element("pre", "", ...COMMAND.flatMap((words, index) => [index && " ", element("code", "", words)])),
    location.hash && element("p", "map-note", "To share this what-if, send the report, and this to add to its address:"),
    location.hash && element("pre", "", location.hash));
}

// What can be done with a candidate, open or not.
function actionsFor(session, index, openText) {
  const { data, edits, depots } = session;
  const name = fullName(edits.placeOf(index));
  const where = openText ? "card" : "list";
  if (!edits.holds(depots, index)) {
    const isPlanned = data.depots.some((depot) => depot.index === index);
    const canOpen = isPlanned || (data.tables && data.candidates.status[index] !== "forbidden");
    const text = isPlanned ? "Reopen" : openText;
    return [canOpen && action(text, `${text}: ${name}`, () => session.open(index), `${where}-switch-${index}`)];
  }
  const close = action("Close", `Close ${name}`, () => session.close(index), `${where}-switch-${index}`);
  close.disabled = depots.every((depot) => depot.index === index || depot.crews?.every((own) => !own));
  const { origin, crews } = depots.find((depot) => depot.index === index);
  const bounds = { where, most: session.mostCrews(index), isLastCrew: sumOf(depots.flatMap((depot) => depot.crews ?? [])) === 1 };
  return [action("Move…", `Move ${name}`, () => session.choose({ from: index }), `${where}-move-${origin?.index ?? index}`), session.combines && close,
    data.crews && crewSteppers(data, { index, name, crews }, bounds, (shift, to, said) => session.staff(index, crews.map((own, each) => (each === shift ? to : own)), said))];
}

function depotList(session, onPick) {
  const { data, edits, depots } = session;
  const badges = badgesOf(depots, data.depots.length);
  const line = (index, badge, note, className = "") => {
    const place = edits.placeOf(index);
    const name = [badgeElement(badge), element("span", "", nameElement(place), note && element("small", "map-note", note))];
    const label = onPick ? button("map-key", () => onPick({ depot: place.id }), ...name) : element("div", "map-key", ...name);
    label.title = fullName(place);
    return element("li", className, label, ...actionsFor(session, index));
  };
  const openLine = ({ index, origin }) => line(index, badges.get(index), !origin ? "added"
    : origin.index === index ? [origin.required && "required", origin.note].filter(Boolean).join(", ")
    : `moved${origin.required ? ", though required," : ""} from ${fullName(edits.placeOf(origin.index))}`);
  const byOrigin = new Map(depots.map((depot) => [depot.origin, depot]));
  const lines = data.depots.slice(0, onPick ? MOST_DEPOTS : Infinity).map((own) => (byOrigin.has(own) ? openLine(byOrigin.get(own))
    : line(own.index, data.closed_badge, own.required ? "closed, though required" : "closed", "closed")));
  const list = element("ul", "what-if-depots", ...lines, ...depots.filter(({ origin }) => !origin).map(openLine));
  list.dataset.scrolls = "depots";
  const unlisted = data.depots.length - lines.length;
  return group(`map-depots ${lines.length > 22 ? "long" : ""}`, element("span", "", "Depots", element("span", "screen-only", ": what if?")), list,
    unlisted > 0 && element("p", "map-note", `and ${whole(unlisted)} more: pick one in the table of depots.`),
    data.tables && action("Open a depot…", "Open a depot", () => session.choose({})));
}

function outcomeParts({ data, edits, depots, now, before, isChanged, refusal }, onPick) {
  if (!isChanged) return [];
  const { sites, promise, priorities } = data;
  const calls = sites.rate.reduce((sum, rate) => sum + rate, 0);
  const onTime = ({ late }) => percent(calls ? Math.max(0, 1 - late / calls) : 1);
  const row = (name, value, own, isBad, site) => {
    const parts = [name, element("span", "what-if-pair", element("b", isBad ? "bad" : "", value), element("small", "map-note", `plan ${own}`))];
    const line = site && onPick ? button("map-key", () => onPick({ site }), ...parts) : element("div", "map-key", ...parts);
    if (site) line.dataset.key = `riskiest-${site}`;
    return line;
  };
  const riskiest = [...(now.pLate?.keys() ?? [])].filter((site) => now.pLate[site] > 0)
    .sort((a, b) => now.isUncovered[b] - now.isUncovered[a] || now.pLate[b] - now.pLate[a]).slice(0, RISKIEST);
  const siteRows = riskiest.map((site) => row(nameElement({ id: sites.id[site], name: sites.name[site] }),
    percent(now.pLate[site]), percent(before.pLate[site]), now.isUncovered[site], sites.id[site]));
  const inCase = ({ byCase }, name) => byCase.filter((own) => own.name === name);
  const lateIn = (score, name) => lateCount(sumOf(inCase(score, name).map(({ priority, late }) => priorities[priority].share * late)));
  const caseNames = [...new Set(now.byCase?.map(({ name }) => name))];
  const caseRows = (caseNames.length > 1 ? caseNames : []).map((name) => {
    const missed = new Set(inCase(now, name).flatMap((own) => own.missed)).size;
    const label = element("span", "", element("bdi", "", name), missed && element("small", "map-note", `${count(missed, "site")} late too often`));
    return row(label, lateIn(now, name), lateIn(before, name), missed);
  });
  const priorityRows = (priorities.length > 1 && now.lateByPriority ? priorities : []).map(({ name }, number) =>
    row(element("bdi", "", name), lateCount(now.lateByPriority[number]), lateCount(before.lateByPriority[number])));
  const [costs, ownCosts] = [Object.entries(costParts(data, depots, now)), costParts(data, edits.original, before)];
  const costRows = (costs.length > 1 ? costs : []).map(([part, cost]) =>
    row(part, cost === undefined ? "not known" : money(cost, data.currency), money(ownCosts[part], data.currency)));
  const causes = data.crews ? crewBreaches(now, promise, (index) => fullName(edits.placeOf(index))) : breaches(now, promise);
  return [
    group("what-if-outcome", "With these depots", ...causes.map((text) => element("p", "bad", text)),
      now.late !== undefined && element("p", "", `${onTime(now)} of calls are on time; in the plan, ${onTime(before)}.`),
      data.crews && element("p", refusal ? "what-if-caveat" : "map-note", crewSource(now, promise, refusal)),
      ...data.caveats.map((text) => element("p", "what-if-caveat", text))),
    group("what-if-rows", "Cost", ...costRows),
    group("what-if-rows", "Late a year, by priority", ...priorityRows),
    group("what-if-rows", "Riskiest sites: chance late", ...siteRows),
    group("what-if-rows", "Late in a whole year of each case", ...caseRows),
    element("p", "map-note what-if-foot", data.unchanged),
  ];
}
