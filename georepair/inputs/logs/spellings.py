"""The account of how a log's names were matched, for its reader to check."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from georepair.inputs.logs.matching import suggestions
from georepair.inputs.logs.roster import Pairing, Roster

_MOST_OPTIONS = 6


@dataclass(frozen=True, kw_only=True)
class Unmatched:
    """A text that names no one site. `options` are the sites it may mean, or else resembles."""

    text: str
    rows: int
    first: str
    is_ambiguous: bool
    options: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Spelling:
    """A text that was taken for the site with this id, though the list writes it otherwise."""

    text: str
    rows: int
    site: str
    rule: str


def account_for(
    roster: Roster, found: Mapping[str, Pairing], rows: Counter[str], firsts: Mapping[str, str]
) -> tuple[tuple[Unmatched, ...], tuple[Spelling, ...]]:
    """The texts that matched no site, and those that matched loosely, commonest first."""
    texts = [text for text, _ in rows.most_common()]
    similar = suggestions(roster, [text for text in texts if not found[text].sites])
    unmatched, spellings = [], []
    for text in texts:
        pairing = found[text]
        if pairing.site is None:
            options = sorted(pairing.sites) or similar.get(text, [])
            unmatched.append(
                Unmatched(
                    text=text,
                    rows=rows[text],
                    first=firsts[text],
                    is_ambiguous=bool(pairing.sites),
                    options=tuple(map(roster.label, options[:_MOST_OPTIONS])),
                )
            )
        elif pairing.rule:
            site = roster.ids[pairing.site]
            spellings.append(Spelling(text=text, rows=rows[text], site=site, rule=pairing.rule))
    return tuple(unmatched), tuple(spellings)
