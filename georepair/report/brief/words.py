"""What every part of one brief writes with."""

from collections.abc import Sequence
from typing import NamedTuple

from georepair.report.language import Language
from georepair.report.parts import Cell
from georepair.results.plan import Place, Plan

_LONGEST_NAME = 40


class Table(NamedTuple):
    """The first column is text, and the others are figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] = ()
    note: str = ""


class Words(Language):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan.provenance.language or "en")
        self._currency = plan.provenance.currency
        places = {
            own.id: own.name for own in (*plan.depots, *(plan.today.depots if plan.today else ()))
        }
        names = list(places.values())
        self._shared_names = {name for name in names if names.count(name) > 1}

    def cost(self, cost: float) -> str:
        return self.money(cost, self._currency)

    def calls(self, a_year: float) -> str:
        return self.amount(round(a_year) or a_year)

    def depots(self, number: int) -> str:
        return self.count("{n} depot", "{n} depots", number)

    def crews(self, number: int) -> str:
        return self.count("{n} crew", "{n} crews", number)

    def name(self, place: Place) -> str:
        """With its id only where two depots share the name."""
        name = self.short(place.name or place.id)
        return f"{name} ({self.short(place.id)})" if place.name in self._shared_names else name

    def short(self, text: str) -> str:
        return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"

    def sentences(self, *said: str) -> str:
        """Chinese and Japanese put no space after their full stop."""
        return " ".join(filter(None, said)).replace("。 ", "。")
