"""Costs in the currency that a result is labelled with. Nothing is ever converted."""

import math

from georepair._text import amount
from georepair.errors import InputError
from georepair.results.base import Result

_CENTS = 100
# From this size on, cents are noise.
_WHOLE_FROM = 1000


def check_currency(currency: object) -> str:
    from babel.numbers import is_currency

    code = str(currency).strip().upper()
    if not is_currency(code):
        raise InputError(
            f'--currency "{currency}" is not a currency. Give its three-letter code, such as '
            "USD, EUR, BRL or CNY."
        )
    return code


def money(result: Result, cost: float) -> str:
    """'€180,000', or the bare amount where the result has no currency."""
    currency = result.provenance.currency
    if currency is None:
        return amount(round(cost) if abs(cost) >= _WHOLE_FROM * _CENTS else cost)
    return in_currency(cost, currency, "en")


def in_currency(cost: float, currency: str, locale: str) -> str:
    from babel import Locale
    from babel.numbers import format_currency

    if abs(cost) < _WHOLE_FROM and cost != round(cost):
        return format_currency(cost, currency, locale=locale)
    pattern = Locale.parse(locale).currency_formats["standard"].pattern.replace(".00", "")
    return format_currency(cost, currency, pattern, locale, currency_digits=False)


def rounded_down(bound: float) -> float:
    """A lower bound that is still one when it is shown without its decimals."""
    steps = 1 if bound >= _WHOLE_FROM else _CENTS
    return bound if bound < 1 else math.floor(round(bound * steps, 4)) / steps


def cost_title(result: Result) -> str:
    """For an axis, whose ticks are bare numbers."""
    currency = result.provenance.currency
    return f"Cost, {currency}" if currency else "Cost"
