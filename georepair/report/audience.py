"""Label a result with its readers' currency and language, which its files then keep."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from georepair.report.language import Language
from georepair.report.money import check_currency
from georepair.results.base import Provenance, Result
from georepair.results.comparison import Approach

R = TypeVar("R")


def check_audience(currency: str | None, language: str | None = None) -> dict[str, str]:
    """Those that are given, as a result keeps them."""
    checked = {}
    if currency is not None:
        checked["currency"] = check_currency(currency)
    if language is not None:
        checked["language"] = str(language)
        Language(str(language))
    return checked


def for_audience(result: R, currency: str | None, language: str | None = None) -> R:
    """What is not given stays as the result has it."""
    labels = check_audience(currency, language)
    return _labelled(result, labels) if labels else result


def _labelled(record: Any, labels: dict[str, Any]) -> Any:
    if isinstance(record, Provenance):
        return replace(record, **labels)
    parts = {own.name: getattr(record, own.name) for own in fields(record)}
    holders = (Provenance, Result, Approach)
    inner = {key: _labelled(own, labels) for key, own in parts.items() if isinstance(own, holders)}
    return replace(record, **inner)
