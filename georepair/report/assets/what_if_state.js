// The reader's depots: how they change, and how they are written to the address and to a file.
//
// Each is { index, origin }: its candidate, and the plan's depot that it is or was moved from.

function makeEdits({ candidates, depots: planned }) {
  const indexOf = new Map(candidates.id.map((id, index) => [id, index]));
  const plannedAt = new Map(planned.map((depot) => [depot.index, depot]));
  const original = planned.map((depot) => ({ index: depot.index, origin: depot }));

  // Whatever stands on the place of one of the plan's depots is that depot again.
  function tidy(depots) {
    const isOpen = new Set(depots.map(({ index }) => index));
    return depots.map(({ index, origin }) =>
      ({ index, origin: plannedAt.get(index) ?? (isOpen.has(origin?.index) ? undefined : origin) }));
  }

  const holds = (depots, index) => depots.some((depot) => depot.index === index);
  const open = (depots, index) => tidy([...depots, { index }]);
  const close = (depots, index) => depots.filter((depot) => depot.index !== index);
  const move = (depots, from, index) => tidy(depots.map((depot) => (depot.index === from ? { ...depot, index } : depot)));
  const closed = (depots) => planned.filter((own) => !depots.some(({ origin }) => origin === own));

  function toAddress(depots) {
    const words = new URLSearchParams(closed(depots).map(({ index }) => ["close", candidates.id[index]]));
    for (const { index, origin } of depots) {
      if (origin?.index === index) continue;
      if (origin) words.append("move", candidates.id[origin.index]);
      words.append(origin ? "to" : "open", candidates.id[index]);
    }
    return words.toString();
  }

  // Undefined where the address asks nothing. Half of a what-if would mislead, so it is all or none.
  function fromAddress(text) {
    const words = new URLSearchParams(text);
    const [closing, from, to, opening] = ["close", "move", "to", "open"].map((key) => words.getAll(key).map((id) => {
      if (!indexOf.has(id)) throw new RangeError(`“${id}” is not a candidate in this plan.`);
      return indexOf.get(id);
    }));
    if (!closing.length && !from.length && !to.length && !opening.length) return undefined;
    const kept = original.filter(({ index }) => !closing.includes(index));
    const moved = kept.map((depot) => ({ ...depot, index: to[from.indexOf(depot.index)] ?? depot.index }));
    const depots = [...moved, ...opening.map((index) => ({ index }))];
    const fits = from.length === to.length && closing.every((index) => plannedAt.has(index))
      && from.every((index) => holds(kept, index)) && new Set(depots.map(({ index }) => index)).size === depots.length;
    if (!fits || !depots.length) throw new RangeError("Its changes do not fit this plan's depots.");
    return tidy(depots);
  }

  // As _csv.py writes: a byte-order mark for Excel, and no text that a spreadsheet would run.
  function toCsv(depots) {
    const cell = (value) => {
      if (typeof value !== "string") return value ?? "";
      const text = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/.test(value) ? `'${value}` : value;
      return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    };
    const rows = depots.map(({ index, origin }) => ({
      ...Object.fromEntries(["id", "name", "lon", "lat", "cost"].map((key) => [key, candidates[key][index]])),
      capacity: plannedAt.get(index)?.capacity,
      crews: planned[0].crews ? origin?.crews ?? 1 : null,
    }));
    const header = Object.keys(rows[0]).filter((key) => rows.some((row) => (row[key] ?? null) !== null));
    const lines = [header, ...rows.map((row) => header.map((key) => cell(row[key])))];
    return `\ufeff${lines.map((line) => `${line.join()}\r\n`).join("")}`;
  }

  const placeOf = (index) => ({
    id: candidates.id[index], name: candidates.name[index],
    lon: candidates.lon[index] ?? undefined, lat: candidates.lat[index] ?? undefined,
  });
  const only = (indices) => tidy(indices.map((index) => ({ index })));
  return { original, indexOf, placeOf, holds, open, close, move, only, toAddress, fromAddress, toCsv };
}
