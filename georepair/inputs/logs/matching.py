"""Match what a log calls a site to the sites of a list. A tie is never broken."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from georepair.inputs.geocoding.names import bare_key, numbers_in
from georepair.inputs.logs.roster import Index, Pairing, Roster, index_of, without_station
from georepair.inputs.words import split_words
from georepair.inputs.words.logs import log_words

_WITH_REMARK = re.compile(r"(.+?) ?[(\[（]([^)\]）]*)[)\]）]?")
_SHORTEST_MISSPELT = 6
_NARROWEST_CUT = 12
_MOST_SUGGESTED = 500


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


def suggestions(roster: Roster, texts: Sequence[str]) -> dict[str, list[int]]:
    """For the first of these unmatched texts, the sites with the most similar name."""
    from rapidfuzz import fuzz, process

    found = {}
    for text in texts[:_MOST_SUGGESTED]:
        typed = " ".join(without_station(split_words(text)))
        best = process.extractOne(typed, roster.plain_names, scorer=fuzz.ratio, score_cutoff=75)
        if best and numbers_in(best[0]) == numbers_in(text):
            found[text] = [site for site, name in enumerate(roster.plain_names) if name == best[0]]
    return found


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
            begun = _beginning_with(roster, remarked[2]) if len(remarked[2]) > 4 and is_cut else ()
            return Pairing({*head.sites, *remark.sites, *begun}, "a remark")
    words = split_words(text)
    kept = without_station(words)
    if sites := roster.bare_names.get(bare_key(" ".join(kept))):
        return Pairing(sites, "spelling")
    if sites := roster.bare_names.get(bare_key(" ".join(w for w in kept if w not in codes))):
        return Pairing(sites, "a line's code")
    key = bare_key(" ".join(word for word in kept if word not in codes))
    if key in roster.name_parts:
        # "Sheppard" is a part of Sheppard-Yonge, but may as well mean Sheppard West.
        return Pairing(roster.name_parts[key] | roster.word_runs.get(key, set()), "a short form")
    if is_cut and not text[-1].isdecimal():
        return Pairing(_beginning_with(roster, text), "a name cut short")
    return Pairing()


def _beginning_with(roster: Roster, text: str) -> set[int]:
    begun = " ".join(split_words(text))
    return {site for site, name in enumerate(roster.plain_names) if name.startswith(begun)}


def _deletions(key: str) -> set[str]:
    return {key, *(key[:at] + key[at + 1 :] for at in range(len(key)))}


def _near_keys(roster: Roster) -> Index:
    """Two texts that are one slip apart share a deletion, so no pair needs comparing."""
    return index_of((_deletions(bare_key(name)[:60]) for name in roster.names), str)


def _misspelt(roster: Roster, near: Index, text: str) -> Pairing:
    """One letter wrong, lost, added or swapped, inside a long word."""
    from rapidfuzz.distance import OSA

    words = without_station(split_words(text))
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
