"""The sites that a log may name, indexed by the ways in which each is written."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from georepair._text import label
from georepair._types import Floats
from georepair.inputs.geocoding.names import bare_key, name_key, numbers_in, spellings
from georepair.inputs.words import phrases, split_words, word_list

_LEADING_ZEROS = re.compile(r"(?<![\d.])0+(?=\d)")
_NAME_BREAK = re.compile("[-–/]")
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
    """The sites that a log may name. `equipment` holds each one's other ids and names.

    Unless `is_listed`, it was made from a log, and those other names are only spellings.
    `positions` has a row of lon and lat for each site, NaN where it has none.
    """

    ids: Sequence[str]
    names: Sequence[str]
    equipment: Sequence[Sequence[str]] = ()
    is_listed: bool = True
    positions: Floats | None = None

    @property
    def has_positions(self) -> bool:
        return self.positions is not None and bool(np.isfinite(self.positions).all(axis=1).any())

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
        return index_of(map(spellings, self.names), bare_key)

    @cached_property
    def plain_names(self) -> list[str]:
        return [" ".join(split_words(name)) for name in self.names]

    @cached_property
    def name_parts(self) -> Index:
        return index_of(map(_short_forms, self.names), bare_key)

    @cached_property
    def word_runs(self) -> Index:
        return index_of(map(_word_runs, self.names), bare_key)

    @cached_property
    def _rules(self) -> list[tuple[Callable[[str], str], Index, str]]:
        ids, names = [[own] for own in self.ids], [[name] for name in self.names]
        ladder: list[tuple[Callable[[str], str], Iterable[Iterable[str]], str]] = [
            (str, ids, ""),
            (str, self.equipment, "" if self.is_listed else "spelling"),
            (str, names, ""),
            (id_key, ids, "spelling"),
            (id_key, self.equipment, "spelling"),
            (name_key, names, "spelling"),
            (bare_key, names, "spelling"),
        ]
        rules = [(key, index_of(texts, key), rule) for key, texts, rule in ladder]
        return [*rules, (bare_key, self.bare_names, "spelling")]


def id_key(text: str) -> str:
    """As `name_key`, and without the zeros that a spreadsheet drops."""
    return name_key(_LEADING_ZEROS.sub("", text))


def roster_of(rows: Mapping[str, int]) -> Roster:
    """The sites of a log that comes with no list, each under its commonest spelling."""
    spelt: dict[str, str] = {}
    for text in sorted(filter(None, rows), key=lambda text: (-rows[text], text)):
        spelt.setdefault(_own_key(text), text)
    names = sorted(spelt.values())
    others = defaultdict(list)
    for text in filter(None, rows):
        others[spelt[_own_key(text)]].append(text)
    variants = [[text for text in others[name] if text != name] for name in names]
    return Roster(names, names, variants, is_listed=False)


def index_of(texts: Iterable[Iterable[str]], key: Callable[[str], str]) -> Index:
    index = defaultdict(set)
    for site, own in enumerate(texts):
        for text in own:
            index[key(text)].add(site)
    index.pop("", None)
    return index


def _own_key(text: str) -> str:
    words = split_words(_LEADING_ZEROS.sub("", text))
    return bare_key(" ".join(without_station(words))) or text


def without_station(words: list[str]) -> list[str]:
    """Without a last word that is "station" cut short or mistyped, as in STATIO and STAITON."""
    from rapidfuzz.distance import OSA

    if len(words) > 1 and len(last := words[-1]) >= 4:
        for word in phrases(word_list("places")["station"]["words"]):
            is_slip = len(word) >= 7 and last[0] == word[0] and OSA.distance(last, word) == 1
            if is_slip or (len(word) >= 7 and " " not in word and word.startswith(last)):
                return words[:-1]
    return words


def _short_forms(name: str) -> list[str]:
    """Each half of "Times Sq-42 St" that holds no number, and "Vaughan MC" for its full name."""
    parts, words = _NAME_BREAK.split(name), split_words(name)
    halves = [part for part in parts if len(parts) > 1 and len(part.strip()) > 3]
    initials = [
        " ".join([*words[:at], "".join(word[0] for word in words[at:])])
        for at in range(1, len(words) - 1)
    ]
    return [form for form in halves + initials if not numbers_in(form)]


def _word_runs(name: str) -> list[str]:
    words = split_words(name)[:8]
    return [" ".join(words[a:b]) for b in range(len(words) + 1) for a in range(b)]
