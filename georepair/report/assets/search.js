// Finding places by name, for the tables and the what-if.
/* exported makeSearch */

/**
 * @typedef {object} Searchable
 * @property {string} name
 * @property {string} id
 * @property {string} [rest] Other text by which it may be found, though after all the others.
 */

const NOT_FOUND = Infinity;
/** From this closeness on, the words were found, but not in the name. */
const BESIDE_THE_NAME = 6;

/**
 * Text without case, accents or punctuation.
 * @param {string} text
 * @returns {string}
 */
function searchForm(text) {
  const bare = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return bare.replace(/[\s\p{P}]+/gu, " ").trim() || bare.trim();
}

/**
 * How well a place answers a query: 0 for its exact name, and more for looser matches.
 * @param {string} query In its search form.
 * @param {Searchable} place In its search form.
 * @returns {number}
 */
function closeness(query, { name, id, rest = "" }) {
  const words = query.split(" ");
  const spaced = ` ${name} `;
  const all = `${name} ${id} ${rest}`;
  if (!words.every((word) => all.includes(word))) return NOT_FOUND;
  // "23 St" is not a part of "123 St".
  const inName = (/** @type {string} */ word) => spaced.includes(/^\d/.test(word) ? ` ${word}` : word);
  return [
    name === query,
    id === query || `${name} ${id}` === query,
    spaced.startsWith(` ${query} `),
    spaced.includes(` ${query} `),
    spaced.includes(` ${query}`),
    words.every(inName),
    words.every((word) => `${name} ${id}`.includes(word)),
    true,
  ].indexOf(true);
}

/**
 * A search over some items. It gives the closest first, and keeps the order of those alike.
 * @template Item
 * @param {(item: Item) => Searchable} describe
 * @returns {(items: Item[], query: string) => { item: Item, isByName: boolean }[]}
 */
function makeSearch(describe) {
  /** @type {Map<Item, Searchable>} */
  const known = new Map();
  /** @param {Item} item */
  function formOf(item) {
    let form = known.get(item);
    if (!form) {
      const { name, id, rest = "" } = describe(item);
      form = { name: searchForm(name), id: searchForm(id), rest: searchForm(rest) };
      known.set(item, form);
    }
    return form;
  }
  return (items, query) => {
    const wanted = searchForm(query);
    return items
      .map((item) => ({ item, rank: closeness(wanted, formOf(item)) }))
      .filter(({ rank }) => rank !== NOT_FOUND)
      .sort((a, b) => a.rank - b.rank)
      .map(({ item, rank }) => ({ item, isByName: rank < BESIDE_THE_NAME }));
  };
}
