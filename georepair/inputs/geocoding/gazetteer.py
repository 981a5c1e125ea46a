"""Which features a name or an address may mean."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from rapidfuzz import fuzz, process

from georepair.inputs.geocoding import names
from georepair.inputs.geocoding.features import Feature, FeatureKind
from georepair.inputs.words import fold

_LEAST_SIMILARITY = 80
_MOST_SUGGESTIONS = 3


class PossibleMatches(NamedTuple):
    """What a text may mean. With a `doubt` none may be used; with a `caution` the user is told."""

    features: list[Feature]
    doubt: str = ""
    caution: str = ""


class Gazetteer:
    """An index of named features, and of those addresses that `texts` could mean."""

    def __init__(
        self,
        named: Iterable[Feature],
        addresses: Iterable[tuple[str, str, Feature]] = (),
        texts: Iterable[str] = (),
    ) -> None:
        by_name = defaultdict(list)
        for feature in named:
            for name in feature.names:
                by_name[name].append(feature)
        self._named: dict[str, list[Feature]] = defaultdict(list)
        self._transit: dict[str, list[Feature]] = defaultdict(list)
        for name, features in by_name.items():
            transit = [feature for feature in features if feature.kind.is_transit]
            for spelling in names.spellings(name):
                self._named[names.name_key(spelling)] += features
                if transit:
                    self._transit[names.bare_key(spelling)] += transit
        self._named.pop("", None)
        self._transit.pop("", None)
        self._keys = list(self._transit | self._named)
        self._houses: dict[str, list[Feature]] = defaultdict(list)
        wanted = {
            names.address_key(stretch)
            for text in texts
            if names.numbers_in(text)
            for stretch, _ in names.address_readings(text)
        }
        for street, number, feature in addresses if wanted else ():
            for key in names.house_keys(street, number) & wanted:
                self._houses[key].append(feature)

    def leads(self, text: str) -> PossibleMatches:
        """The closest reading of `text` that means anything."""
        if features := self._called(text):
            return PossibleMatches(features)
        if (leads := self._at_address(text)).features:
            return leads
        short = names.without_remarks(text)
        features = self._called(short)
        if any(feature.kind != FeatureKind.STREET for feature in features):
            return PossibleMatches(features, caution="matched without the end of its name")
        if streets := self._streets(text):
            return PossibleMatches(streets, doubt="only its street is on the map")
        if features := self._named.get(names.bare_key(text), []):
            return PossibleMatches(features, doubt="no station has that name")
        return PossibleMatches(self._similar(short or text), doubt="no exact match")

    def _called(self, text: str) -> list[Feature]:
        exact = self._named.get(names.name_key(text), [])
        return list(dict.fromkeys(exact + self._transit.get(names.bare_key(text), [])))

    def _at_address(self, text: str) -> PossibleMatches:
        for stretch, rest in names.address_readings(text):
            if houses := self._houses.get(names.address_key(stretch)):
                town = fold(rest)
                agreed = [h for h in houses if any(fold(part) in town for part in h.locality)]
                possible = agreed or [h for h in houses if not (town and h.locality)]
                if possible:
                    return PossibleMatches(possible)
                return PossibleMatches(houses, doubt="the town or postcode differs")
        return PossibleMatches([])

    def _streets(self, text: str) -> list[Feature]:
        for stretch, _ in names.address_readings(text):
            for street in (stretch, names.without_house_number(stretch)):
                found = self._named.get(names.name_key(street), [])
                if streets := [feature for feature in found if feature.kind == FeatureKind.STREET]:
                    return streets
        return []

    def _similar(self, text: str) -> list[Feature]:
        """Misspellings, and stations whose name holds this one: Liberdade in Japão-Liberdade."""
        key = names.bare_key(text)
        close = process.extract(
            key, self._keys, scorer=fuzz.ratio, score_cutoff=_LEAST_SIMILARITY, limit=None
        )
        keys = [other for other, _, _ in close]
        if len(key) > 3 or (len(key) > 1 and not key.isascii()):
            keys += sorted((other for other in self._transit if key in other), key=len)
        features = (
            self._transit.get(other) or self._named[other]
            for other in list(dict.fromkeys(keys))[:_MOST_SUGGESTIONS]
        )
        return list(dict.fromkeys(feature for group in features for feature in group))
