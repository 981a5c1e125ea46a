// "What if": keeps the reader's depots, and shows them in the bar, the panel and on the map.
// `board` is what drawScene returns. A plan without positions has none.

const SHARPEN_MS = 400;

function startWhatIf(data, board) {
  const { candidates } = data;
  data.sites.id ??= candidates.id;
  data.sites.name ??= candidates.name;
  const edits = makeEdits(data);
  const bar = document.querySelector(".what-if-bar");
  const announcer = document.querySelector(".what-if-status");
  const ownPanel = document.querySelector("#what-if .map-panel");
  const indices = (depots) => depots.map(({ index }) => index);
  const nameOf = (index) => fullName(edits.placeOf(index));
  const earlier = [];
  let made, before;
  const scorer = () => (made ??= data.tables ? tableScorer(data) : substituteScorer(data));
  const judge = data.crews && makeJudge(data, scorer);
  const outcome = element("div", "what-if-outcomes");
  // The chooser or the note on saving, and the key of the button that opened it.
  let shownCard, opener;
  let isShared = false;
  // With busy crews: the newest outcome, the timer that will show it, and the one that the map shows.
  let sharper, sharpening, onMap, isPressed;
  const notice = element("div", "what-if-notice");
  document.querySelector("header").prepend(notice);
  const planMarks = [...document.querySelectorAll(".masthead .verdict, section.table h2, #charts h2, #more-findings h2")].map((node) => {
    const mark = element("small", "what-if-mark", node.matches("h2") ? "of the plan, not the what-if" : "The plan:");
    if (node.matches("h2")) node.append(" ", mark);
    else node.before(mark);
    return mark;
  });

  const session = {
    data, edits, choose, depots: edits.original, isChanged: false, hasMap: Boolean(board),
    refusal: judge?.refusal, combines: Boolean(data.tables || judge),
    mostCrews: (index) => judge?.mostCrews?.[index] ?? data.crews?.most,
    // Like is set beside like: the plan's exact figures, unless they count what the page cannot.
    get before() {
      if (judge) return judge.plan;
      const { late, lateByPriority, goodYear } = data.own;
      const exact = data.caveats.length ? {} : { late, lateByPriority, goodYear };
      return (before ??= { ...scorer().score(indices(edits.original)), ...exact });
    },
    get canUndo() { return earlier.length > 0; },
    open: (index) => change(session.combines ? edits.open(session.depots, index) : edits.original, `Opened ${nameOf(index)}.`),
    close: (index) => change(edits.close(session.depots, index), `Closed ${nameOf(index)}.`),
    staff: (index, crews, said) => change(edits.staff(session.depots, index, crews), said),
    reset: () => change(edits.original, "Reset."),
    undo: () => earlier.length && show(earlier.pop(), "Undone."),
    startFromToday: () => change(edits.only(data.today), "Today's depots."),
    save() {
      const href = `data:text/csv;charset=utf-8,${encodeURIComponent(edits.toCsv(session.depots))}`;
      Object.assign(element("a"), { href, download: CSV_NAME }).click();
      showCard(savedCard(dismiss));
    },
  };

  // The figures of substitutes hold for one move from the plan, so without tables each starts there.
  function startOf(from) {
    if (session.combines) return [session.depots, from];
    return [edits.original, session.depots.find(({ index }) => index === from).origin.index];
  }

  function move(from, to) {
    const [depots, start] = startOf(from);
    const losesChange = !session.combines && session.depots.some(({ index, origin }) => index !== from && index !== origin.index);
    change(edits.move(depots, start, to), `Moved ${nameOf(from)} to ${nameOf(to)}.`);
    if (losesChange) showCard(takenBackCard(dismiss));
  }

  // The plan's depot goes to its substitute, from wherever the reader has put it.
  function substitute(pin, place) {
    const [planned, to] = [pin, place].map(({ id }) => edits.indexOf.get(id));
    const from = session.depots.find(({ origin }) => origin?.index === planned)?.index;
    const isOpen = edits.holds(session.depots, to);
    if (from === to || (isOpen && from === undefined)) change(session.depots, `${nameOf(to)} is open already.`);
    else if (from === undefined) session.open(to);
    else if (isOpen && session.combines) session.close(from);
    else move(from, to);
  }

  function change(depots, said) {
    const isSame = edits.toAddress(depots) === edits.toAddress(session.depots);
    if (!isSame) earlier.push(session.depots);
    show(depots, said);
  }

  function show(depots, said) {
    const address = edits.toAddress(depots);
    const wasInCard = shownCard?.contains(document.activeElement);
    shownCard = undefined;
    clearTimeout(sharpening);
    sharpening = sharper = undefined;
    const now = judge ? judge.follow(depots, onSharper) : scorer().score(indices(depots));
    Object.assign(session, { depots, isChanged: address !== "", now, problem: "" });
    onMap = now;
    try {
      history.replaceState(null, "", location.href.split("#")[0] + (address && `#${address}`));
    } catch {
      // A notebook's frame has no address of its own to keep.
    }
    if (board) board.showChanged(session.isChanged && changedView(data, edits, board.planView, depots, session.now, session.before));
    fillOwn();
    announcer.textContent = `${said} ${now.stage === "playing" ? "Simulating." : inWords(session)}`;
    if (wasInCard) returnFocus();
  }

  function onSharper(now) {
    const isNews = !session.now.estimate || now.stage !== "playing";
    sharper = now;
    if (isNews) clearTimeout(sharpening);
    if (isNews || !sharpening) sharpening = setTimeout(sharpen, isNews ? 0 : SHARPEN_MS);
  }

  // Nothing is rebuilt under a pressed pointer, which would lose the click, nor under an open card.
  function sharpen() {
    const retry = () => { sharpening = setTimeout(sharpen, SHARPEN_MS); };
    sharpening = undefined;
    if (isPressed) return retry();
    if (session.now !== sharper) {
      session.now = sharper;
      const [lead, figures] = barParts(session);
      bar.children[0].replaceWith(lead);
      bar.children[1].replaceWith(figures);
      fillFigures();
      if (sharper.stage === "settled") announcer.textContent = inWords(session);
    }
    if (!board || onMap === sharper || (onMap.estimate && sharper.stage === "playing")) return;
    if (shownCard) return retry();
    onMap = sharper;
    board.sharpenChanged(changedView(data, edits, board.planView, session.depots, onMap, session.before));
  }

  function fillFigures() {
    bar.setAttribute("aria-busy", (session.now?.stage ?? "settled") !== "settled");
    refill(notice, isShared ? sharedNotice(session) : []);
    refill(outcome, outcomeParts(session, board?.show));
  }

  function fillOwn() {
    bar.classList.toggle("changed", session.isChanged);
    bar.classList.toggle("needed", Boolean(session.isChanged || session.canUndo || session.problem));
    refill(bar, barParts(session));
    isShared &&= session.isChanged;
    notice.hidden = !isShared;
    fillFigures();
    for (const mark of planMarks) mark.hidden = !session.isChanged;
    if (ownPanel) refill(ownPanel, [depotList(session), shownCard ?? outcome]);
  }

  // Every place that a depot could go to, or that a new one could open at, with what would follow.
  function offerFor(from) {
    const [depots, start] = from === undefined ? [session.depots] : startOf(from);
    const costsDiffer = candidates.cost.some((cost) => cost !== candidates.cost[0]);
    const others = edits.close(depots, start);
    const crews = depots.find(({ index }) => index === start)?.crews ?? data.crews?.shifts.map(() => 1);
    const options = judge ? judge.options(others, crews) : scorer().options(indices(others));
    const places = options.filter(({ index }) => index !== from).map((option) => ({
      ...edits.placeOf(option.index), index: option.index, isKept: option.isKept,
      get note() {
        const note = judge ? crewOptionNote(option) : optionNote(option, data.promise);
        return costsDiffer ? `${note}, cost ${money(candidates.cost[option.index], data.currency)}` : note;
      },
    }));
    return { places, moving: candidates.id[from], onChoose: ({ index }) => (from === undefined ? session.open(index) : move(from, index)) };
  }

  function choose({ from }) {
    const offer = offerFor(from);
    const title = from === undefined ? "Open a depot at…" : `Move ${nameOf(from)} to…`;
    showCard(chooserCard(title, offer.places, offer.onChoose, dismiss, session), offer);
  }

  function showCard(node, offer) {
    if (node) opener = document.activeElement?.dataset.key;
    shownCard = node;
    board?.showOffer(offer);
    fillOwn();
    if (!node) return;
    // On a phone, a focused search box would raise the keyboard over the map.
    const hasKeys = !matchMedia("(pointer: coarse)").matches;
    node.tabIndex = -1;
    ((hasKeys && node.querySelector("input")) || node).focus({ preventScroll: true });
    (board?.reveal ?? ((card) => card.scrollIntoView({ block: "nearest" })))(node);
  }

  function dismiss() {
    showCard(undefined);
    returnFocus();
  }

  function returnFocus() {
    const buttons = [...bar.parentElement.querySelectorAll("button:enabled")];
    const [wanted, fallback] = [opener, "Undo"].map((key) => buttons.find(({ dataset }) => key && dataset.key === key));
    (wanted ?? fallback ?? buttons.at(-1))?.focus({ preventScroll: true });
  }

  function readAddress() {
    try {
      const depots = edits.fromAddress(location.hash.slice(1)) ?? (!location.hash && session.isChanged && edits.original);
      if (!depots) return;
      if (!judge) scorer().score(indices(depots));
      isShared = true;
      change(depots, "From the address.");
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      if (session.isChanged) change(edits.original, "");
      announcer.textContent = session.problem = `The what-if in this address is not shown. ${error.message}`;
      fillOwn();
    }
  }

  // A site is a candidate only if it is at that candidate's place: two files may share ids.
  function candidateAt({ id, lon, lat }) {
    const index = edits.indexOf.get(id);
    return candidates.lon[index] === lon && candidates.lat[index] === lat ? index : undefined;
  }

  // Done in spare moments, so that neither the opening of the page nor a first change waits for it.
  function* preparations() {
    yield scorer();
    yield session.before;
    yield judge?.prepare();
    yield board?.prepareCells();
    for (let index = 0; index < candidates.id.length; index++) yield scorer().unpack(index);
  }

  function prepare(steps) {
    (window.requestIdleCallback ?? ((task) => setTimeout(task, 20)))(() => {
      const until = performance.now() + 8;
      while (performance.now() < until) if (steps.next().done) return;
      prepare(steps);
    });
  }

  board?.setEditor({
    get card() { return shownCard; },
    depots: () => depotList(session, board.show),
    outcome: () => [session.isChanged && outcome],
    actions(place) {
      const index = candidateAt(place);
      return index === undefined ? [] : actionsFor(session, index, "Open a depot here");
    },
    canMove: ({ id }) => edits.holds(session.depots, edits.indexOf.get(id)),
    offerFor: ({ id }) => offerFor(edits.indexOf.get(id)),
    substitute,
    cancel: () => { shownCard = undefined; },
  });
  // The first click of a double click rebuilds the panel, so the second lands on something else.
  let lastClicked;
  document.addEventListener("click", (event) => {
    const control = event.target.closest?.("button, label, tr");
    const clicked = control && (control.getAttribute("aria-label") ?? control.textContent);
    if (event.detail < 2) lastClicked = clicked;
    else if (control && clicked !== lastClicked) {
      event.stopPropagation();
      event.preventDefault();
    }
  }, true);
  for (const type of ["pointerdown", "pointerup", "pointercancel", "contextmenu", "blur"]) {
    addEventListener(type, (event) => {
      if (type !== "blur" || event.target === window) isPressed = type === "pointerdown";
    }, true);
  }
  addEventListener("hashchange", readAddress);
  addEventListener("keydown", (event) => {
    const isUndo = event.key === "z" && (event.ctrlKey || event.metaKey) && !event.target.matches?.("[type=search]");
    if (isUndo) session.undo();
    else if (event.key === "Escape" && shownCard) dismiss();
  });

  function indexOfId(id) {
    if (!edits.indexOf.has(id)) throw new RangeError(`"${id}" is not the id of a candidate in this plan.`);
    return edits.indexOf.get(id);
  }

  const answerOf = ({ late, goodYear, uncovered }) =>
    ({ expected_late: late, p_within_max_late: goodYear, uncovered: uncovered.map((site) => data.sites.id[site]) });

  window.georepair = {
    ...window.georepair,
    score(ids) {
      if (typeof ids === "string") throw new TypeError("Give the depots' ids as a list.");
      return answerOf(scorer().score([...new Set([...ids].map(String))].map(indexOfId)));
    },
    async judge(crewsById) {
      if (!judge) throw new RangeError("In this plan crews are always free. Use georepair.score(ids).");
      if (typeof crewsById !== "object" || !crewsById || Symbol.iterator in crewsById) throw new TypeError("Give each depot's crews by its id, as in {A15: 2}.");
      const roster = Object.entries(crewsById).map(([id, crews]) => ({ index: indexOfId(id), crews: crewsAsked(data, id, crews) }));
      return answerOf(await judge.settle(roster));
    },
  };
  fillOwn();
  readAddress();
  if (data.tables) prepare(preparations());
}
