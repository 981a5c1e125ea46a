// The reader's depots: how they change, and how they are written to the address and to a file.
//
// Each is { index, origin, crews }: its candidate, the plan's depot that it is or was moved from,
// and, where crews are busy, those on each shift.

function makeEdits({ candidates, depots: planned, crews: terms }) {
  const indexOf = new Map(candidates.id.map((id, index) => [id, index]));
  const plannedAt = new Map(planned.map((depot) => [depot.index, depot]));
  const original = planned.map((depot) => ({ index: depot.index, origin: depot, crews: depot.crews }));
  const usualCrews = (origin) => terms && (origin?.crews ?? terms.shifts.map(() => 1));

  // Whatever stands on the place of one of the plan's depots is that depot again.
  function tidy(depots) {
    const isOpen = new Set(depots.map(({ index }) => index));
    return depots.map(({ index, origin: was, crews }) => {
      const origin = plannedAt.get(index) ?? (isOpen.has(was?.index) ? undefined : was);
      return { index, origin, crews: crews ?? usualCrews(origin) };
    });
  }

  const holds = (depots, index) => depots.some((depot) => depot.index === index);
  const open = (depots, index) => tidy([...depots, { index }]);
  const close = (depots, index) => depots.filter((depot) => depot.index !== index);
  const move = (depots, from, index) => tidy(depots.map((depot) => (depot.index === from ? { ...depot, index } : depot)));
  const staff = (depots, index, crews) => depots.map((depot) => (depot.index === index ? { ...depot, crews } : depot));
  const closed = (depots) => planned.filter((own) => !depots.some(({ origin }) => origin === own));

  function toAddress(depots) {
    const words = new URLSearchParams(closed(depots).map(({ index }) => ["close", candidates.id[index]]));
    for (const { index, origin } of depots) {
      if (origin?.index === index) continue;
      if (origin) words.append("move", candidates.id[origin.index]);
      words.append(origin ? "to" : "open", candidates.id[index]);
    }
    for (const { index, origin, crews } of terms ? depots : []) {
      if (`${crews}` === `${usualCrews(origin)}`) continue;
      words.append("at", candidates.id[index]);
      words.append("crews", crews.join("-"));
    }
    return words.toString();
  }

  // Undefined where the address asks nothing. Half of a what-if would mislead, so it is all or none.
  function fromAddress(text) {
    const words = new URLSearchParams(text);
    const [closing, from, to, opening, staffed] = ["close", "move", "to", "open", "at"].map((key) => words.getAll(key).map((id) => {
      if (!indexOf.has(id)) throw new RangeError(`“${id}” is not a candidate in this plan.`);
      return indexOf.get(id);
    }));
    const rosters = words.getAll("crews").map((own) => (/^\d+(-\d+)*$/.test(own) ? own.split("-").map(Number) : []));
    if (![closing, from, to, opening, staffed, rosters].some(({ length }) => length)) return undefined;
    const kept = original.filter(({ index }) => !closing.includes(index));
    const moved = kept.map((depot) => ({ ...depot, index: to[from.indexOf(depot.index)] ?? depot.index }));
    const depots = [...moved, ...opening.map((index) => ({ index }))];
    const fits = from.length === to.length && closing.every((index) => plannedAt.has(index))
      && from.every((index) => holds(kept, index)) && new Set(depots.map(({ index }) => index)).size === depots.length;
    if (!fits || !depots.length) throw new RangeError("Its changes do not fit this plan's depots.");
    const found = staffed.reduce((all, index, place) => staff(all, index, rosters[place]), tidy(depots));
    const crewsFit = staffed.length === rosters.length && staffed.every((index) => holds(depots, index))
      && rosters.every((own) => own.length === terms?.shifts.length && Math.max(...own) <= terms.most);
    if (!crewsFit) throw new RangeError("Its crews do not fit this plan's depots and shifts.");
    if (terms && !found.some(({ crews }) => crews.some(Boolean))) throw new RangeError("It leaves no crew at any depot.");
    return found;
  }

  // As _csv.py writes: a byte-order mark for Excel, and no text that a spreadsheet would run.
  function toCsv(depots) {
    const cell = (value) => {
      if (typeof value !== "string") return value ?? "";
      const text = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/.test(value) ? `'${value}` : value;
      return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    };
    const rows = depots.map(({ index, crews }) => ({
      ...Object.fromEntries(["id", "name", "lon", "lat", "cost"].map((key) => [key, candidates[key][index]])),
      capacity: plannedAt.get(index)?.capacity,
      ...Object.fromEntries(terms?.shifts.map(({ column }, shift) => [column, crews[shift]]) ?? []),
    }));
    const header = Object.keys(rows[0]).filter((key) => rows.some((row) => (row[key] ?? null) !== null));
    const lines = [header.map(cell), ...rows.map((row) => header.map((key) => cell(row[key])))];
    return `\ufeff${lines.map((line) => `${line.join()}\r\n`).join("")}`;
  }

  const placeOf = (index) => ({
    id: candidates.id[index], name: candidates.name[index],
    lon: candidates.lon[index] ?? undefined, lat: candidates.lat[index] ?? undefined,
  });
  const only = tidy;
  return { original, indexOf, placeOf, holds, open, close, move, staff, only, toAddress, fromAddress, toCsv };
}
