"""Match what a log calls a site to the sites of a list. A tie is never broken."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from georepair._text import label
from georepair.inputs.geocoding.names import bare_key, name_key, numbers_in, spellings
from georepair.inputs.logs.headers import log_words
from georepair.inputs.words import phrases, split_words, word_list

_LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d)")
_WITH_REMARK = re.compile(r"(.+?) ?[(\[（]([^)\]）]*)[)\]）]?")
_SHORTEST_MISSPELT = 6
_NARROWEST_CUT = 12
_MOST_SUGGESTED = 500
Index = Mapping[str, set[int]]


class Pairing(NamedTuple):
    """The sites that a text may mean, and by what rule. It matches if there is just one."""

    sites: Collection[int] = ()
    rule: str = ""

    @property
    def site(self) -> int | None:
        return next(iter(self.sites)) if len(self.sites) == 1 else None


@dataclass(frozen=True)
class Roster:
    """The sites that a log may name. `equipment` holds each one's other ids and names."""

    ids: Sequence[str]
    names: Sequence[str]
    equipment: Sequence[Sequence[str]] = ()

    def label(self, site: int) -> str:
        return label(self.names[site], self.ids[site])

    def pairing(self, text: str) -> Pairing:
        """By the first rule that fits any site, from the strictest to the loosest."""
        for key, index, rule in self._rules:
            if sites := index.get(key(text)):
                return Pairing(sites, rule)
        return Pairing()

    @cached_property
    def bare_names(self) -> Index:
        return _index(map(spellings, self.names), bare_key)

    @cached_property
    def _rules(self) -> list[tuple[Callable[[str], str], Index, str]]:
        ids, names = [[own] for own in self.ids], [[name] for name in self.names]
        ladder: list[tuple[Callable[[str], str], Iterable[Iterable[str]], str]] = [
            (str, ids, ""),
            (str, self.equipment, ""),
            (str, names, ""),
            (id_key, ids, "spelling"),
            (id_key, self.equipment, "spelling"),
            (name_key, names, "spelling"),
            (bare_key, names, "spelling"),
        ]
        rules = [(key, _index(texts, key), rule) for key, texts, rule in ladder]
        return [*rules, (bare_key, self.bare_names, "spelling")]


def id_key(text: str) -> str:
    """As `name_key`, and without the zeros that a spreadsheet drops."""
    return name_key(_LEADING_ZEROS.sub("", text))


def match_all(
    roster: Roster, rows: Mapping[str, int], lines: Collection[str] = ()
) -> dict[str, Pairing]:
    """Match each text of a log, given its number of `rows` and the codes of the log's `lines`."""
    found = {text: roster.pairing(text) for text in rows}
    left = [text for text in rows if text and not found[text].sites]
    if not left:
        return found
    width = max(map(len, rows))
    is_cut = width >= _NARROWEST_CUT and sum(len(text) == width for text in rows) > 1
    codes = _line_codes(roster, left, lines)
    for text in left:
        found[text] = _loosely(roster, text, codes, is_cut and len(text) == width)
    at_site: Counter[int | None] = Counter()
    for text, pairing in found.items():
        at_site[pairing.site] += rows[text]
    near = _near_keys(roster)
    for text in (text for text in left if not found[text].sites):
        pairing = _misspelt(roster, near, text)
        # A slip of the keys is rare. A name that keeps coming is some other place.
        if pairing.site is None or rows[text] <= max(2, at_site[pairing.site] / 4):
            found[text] = pairing
    return found


def roster_of(rows: Mapping[str, int]) -> Roster:
    """The sites of a log that comes with no list, each under its commonest spelling."""
    spelt: dict[str, str] = {}
    for text in sorted(filter(None, rows), key=lambda text: (-rows[text], text)):
        spelt.setdefault(_own_key(text), text)
    names = sorted(spelt.values())
    others = defaultdict(list)
    for text in filter(None, rows):
        others[spelt[_own_key(text)]].append(text)
    return Roster(names, names, [[t for t in others[name] if t != name] for name in names])


def suggestions(roster: Roster, texts: Sequence[str]) -> dict[str, list[int]]:
    """For the first of these unmatched texts, the sites with the most similar name."""
    from rapidfuzz import fuzz, process

    keys, index = list(roster.bare_names), roster.bare_names
    closest = {
        text: process.extractOne(bare_key(text), keys, scorer=fuzz.ratio, score_cutoff=70)
        for text in texts[:_MOST_SUGGESTED]
        if not numbers_in(text)
    }
    return {text: sorted(index[best[0]]) for text, best in closest.items() if best}


def _index(texts: Iterable[Iterable[str]], key: Callable[[str], str]) -> Index:
    index = defaultdict(set)
    for site, own in enumerate(texts):
        for text in own:
            index[key(text)].add(site)
    index.pop("", None)
    return index


def _own_key(text: str) -> str:
    words = split_words(_LEADING_ZEROS.sub("", text))
    return bare_key(" ".join(_without_station(words))) or text


def _without_station(words: list[str]) -> list[str]:
    """Without a last word that is "station" cut short or mistyped, as in STATIO and STAITON."""
    from rapidfuzz.distance import OSA

    if len(words) > 1 and len(last := words[-1]) >= 4:
        for word in phrases(word_list("places")["station"]["words"]):
            is_slip = len(word) >= 7 and last[0] == word[0] and OSA.distance(last, word) == 1
            if is_slip or (len(word) >= 7 and " " not in word and word.startswith(last)):
                return words[:-1]
    return words


def _line_codes(roster: Roster, texts: Iterable[str], lines: Collection[str]) -> set[str]:
    """Short words that the log's line column holds, or that follow several sites' names."""
    follows = defaultdict(set)
    for text in texts:
        words = split_words(text)
        for at, word in enumerate(words[1:], 1):
            if 1 < len(word) <= 3 and word.isascii() and word.isalpha():
                ends = bare_key(" ".join(words[: at + 1])) == bare_key(text)
                if ends and (key := bare_key(" ".join(words[:at]))) in roster.bare_names:
                    follows[word].add(key)
    listed = {word for line in lines for word in split_words(line)}
    codes = {word for word, keys in follows.items() if len(keys) > 1 or word in listed}
    in_names = {word for name in roster.names for word in split_words(name)}
    return codes - in_names - log_words("name", "telling")


def _loosely(roster: Roster, text: str, codes: set[str], is_cut: bool) -> Pairing:
    if remarked := _WITH_REMARK.fullmatch(text):
        head, remark = roster.pairing(remarked[1]), roster.pairing(remarked[2])
        head = head if head.sites else _loosely(roster, remarked[1], codes, False)
        if both := set(head.sites) & set(remark.sites):
            return Pairing(both, "a remark")
        is_stretch = not log_words("name", "between").isdisjoint(split_words(remarked[2]))
        if head.sites and not is_stretch:
            return Pairing({*head.sites, *remark.sites}, "a remark")
    words = split_words(text)
    kept = _without_station(words)
    if sites := roster.bare_names.get(bare_key(" ".join(kept))):
        return Pairing(sites, "spelling")
    if sites := roster.bare_names.get(bare_key(" ".join(w for w in kept if w not in codes))):
        return Pairing(sites, "a line's code")
    if is_cut and not text[-1].isdecimal():
        begun = " ".join(words)
        names = enumerate(" ".join(split_words(name)) for name in roster.names)
        return Pairing({site for site, name in names if name.startswith(begun)}, "a name cut short")
    return Pairing()


def _deletions(key: str) -> set[str]:
    return {key, *(key[:at] + key[at + 1 :] for at in range(len(key)))}


def _near_keys(roster: Roster) -> Index:
    """Two texts that are one slip apart share a deletion, so no pair needs comparing."""
    return _index((_deletions(bare_key(name)[:60]) for name in roster.names), str)


def _misspelt(roster: Roster, near: Index, text: str) -> Pairing:
    """One letter wrong, lost, added or swapped, inside a long word."""
    from rapidfuzz.distance import OSA

    words = _without_station(split_words(text))
    key = bare_key(" ".join(words))
    sites = set()
    for site in {site for part in _deletions(key[:60]) for site in near.get(part, ())}:
        name = roster.names[site]
        if OSA.distance(key, bare_key(name)) == 1 and numbers_in(name) == numbers_in(text):
            own = split_words(name)
            # A letter that stands alone, or begins a word, tells places apart: Pump A and Pump B.
            if any(
                len(right) >= _SHORTEST_MISSPELT and OSA.distance(typed, right) == 1
                for typed in set(words) - set(own)
                for right in own
                if typed[0] == right[0]
            ):
                sites.add(site)
    return Pairing(sites, "one wrong letter")
