// Sorting, searching and paging, and the links within the page.
(() => {
  "use strict";
  const MORE_ROWS = 250;
  const LINKS = ["site", "depot", "spotlight"];
  const LINKED = LINKS.map((kind) => `tr[data-${kind}]`).join();
  const collator = new Intl.Collator(undefined, { numeric: true });
  const textOf = (cell) => [...cell.querySelectorAll("bdi, small")].map((n) => n.textContent).join(" ");

  function sortKey(cell) {
    const order = cell.dataset.order;
    if (order === undefined) return textOf(cell);
    return order === "inf" ? Number.MAX_VALUE : Number(order);
  }

  function enliven(section) {
    const body = section.querySelector("tbody");
    const search = section.querySelector("input");
    const [status, more] = section.querySelector(".table-foot").children;
    const headers = [...section.querySelectorAll("th")];
    let rows = [...body.rows];
    let limit = Number(section.dataset.shown);
    let picked = {};

    // A search puts the closest names first, until the reader asks for another order.
    let isRanked = true;
    const find = makeSearch((row) => {
      const [first, ...others] = row.querySelectorAll("td:not(.n)");
      const [name, id] = ["bdi", "small"].map((tag) => first?.querySelector(tag)?.textContent ?? "");
      return { name, id, rest: others.map(textOf).join(" ") };
    });

    function matching(query) {
      const found = new Set(find(rows, query).map(({ item }) => item));
      return isRanked ? [...found] : rows.filter((row) => found.has(row));
    }

    function mark(row) {
      if (!row.matches(LINKED)) return;
      row.tabIndex = 0;
      row.setAttribute("aria-current", LINKS.every((kind) => row.dataset[kind] === picked[kind]));
    }

    // Only the rows in view stay in the document, which keeps a table of any length quick.
    function show(most = limit) {
      const query = search?.value.trim();
      const found = query ? matching(query) : rows;
      const visible = found.slice(0, most);
      for (const row of visible) {
        row.hidden = false;
        mark(row);
      }
      body.replaceChildren(...visible);
      const total = found.length.toLocaleString("en");
      const left = found.length - visible.length;
      if (!found.length) status.textContent = "Nothing matches";
      else if (!left && !query) status.textContent = "";
      else status.textContent = `Showing ${visible.length} of ${total}${query ? " found" : ""}`;
      more.hidden = !left;
      more.textContent = left > MORE_ROWS ? `Show ${MORE_ROWS} more` : "Show all";
    }

    function sortBy(header, column) {
      const before = header.getAttribute("aria-sort");
      const descending = before ? before === "ascending" : header.classList.contains("n");
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.setAttribute("aria-sort", descending ? "descending" : "ascending");
      const keyed = rows.map((row) => [sortKey(row.cells[column]), row]);
      const compare = typeof keyed[0][0] === "number" ? (a, b) => a - b : collator.compare;
      keyed.sort(([a], [b]) => (descending ? compare(b, a) : compare(a, b)));
      rows = keyed.map(([, row]) => row);
      isRanked = false;
      show();
    }

    function showOnMap({ target }) {
      const row = target.closest(LINKED);
      if (!row || !getSelection().isCollapsed) return;
      document.dispatchEvent(new CustomEvent("georepair:show", { detail: { ...row.dataset } }));
    }

    headers.forEach((header, column) => header.addEventListener("click", () => sortBy(header, column)));
    body.addEventListener("click", showOnMap);
    body.addEventListener("keydown", (event) => event.key === "Enter" && showOnMap(event));
    more.addEventListener("click", () => show((limit += MORE_ROWS)));
    if (search) {
      search.hidden = false;
      search.addEventListener("input", () => {
        isRanked = true;
        show();
      });
    }
    document.addEventListener("georepair:picked", ({ detail }) => {
      picked = detail;
      [...body.rows].forEach(mark);
    });
    addEventListener("beforeprint", () => show(Math.max(limit, Number(section.dataset.printed))));
    addEventListener("afterprint", () => show());
    show();
  }

  document.querySelectorAll("section.table").forEach(enliven);
  // In a notebook's frame, following the link would load the notebook itself into the frame.
  document.querySelector('a[href="#warnings"]')?.addEventListener("click", (event) => {
    event.preventDefault();
    document.getElementById("warnings").scrollIntoView({ block: "center" });
  });
})();
addEventListener("beforeprint", () => {
  for (const list of document.querySelectorAll("#warnings details")) list.open = true;
});
