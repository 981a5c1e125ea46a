"""A language for the brief: its words from a gettext catalogue, and its numbers from Babel."""

import gettext
import io
import os
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from georepair import _text
from georepair.errors import InputError
from georepair.report.money import in_currency

if TYPE_CHECKING:
    from babel import Locale
    from babel.messages.catalog import Catalog

OWN_CATALOGUES = "GEOREPAIR_LANGUAGES"
SHIPPED = Path(__file__).with_name("languages")
_FIELD = re.compile(r"\{(\w+)\}")


def translatable(message: str) -> str:
    """Marks a message that is translated later, so that it is found for the catalogues."""
    return message


_BOUNDS = {
    "over": translatable("over {figure}"),
    "under": translatable("under {figure}"),
    "about": translatable("about {figure}"),
}


class Language:
    """Numbers are rounded as in every other report, and only written differently."""

    def __init__(self, name: str = "en") -> None:
        """`name` is a tag such as pt-BR, or the path of a .po file."""
        self._words: gettext.NullTranslations
        if name.lower().endswith(".po"):
            catalogue = _read(Path(name).expanduser())
            self.locale = _locale(catalogue.locale_identifier or Path(name).stem, name)
            self._words = _compiled(catalogue)
        else:
            self.locale = _locale(name, name)
            self._words = _words_for(self.locale, name)

    @property
    def tag(self) -> str:
        return str(self.locale).replace("_", "-")

    def say(self, message: str, **fields: object) -> str:
        return _filled(self._words.gettext(message), fields)

    def count(self, one: str, several: str, number: int, **fields: object) -> str:
        """A message whose form depends on `number`, which fills its {n}."""
        return _filled(
            self._words.ngettext(one, several, number), {"n": self.amount(number), **fields}
        )

    def amount(self, value: float) -> str:
        return self.figure(_text.amount(value))

    def late_count(self, value: float) -> str:
        return self.figure(_text.late_count(value))

    def percent(self, share: float) -> str:
        return self.figure(_text.percent(share))

    def money(self, cost: float, currency: str | None) -> str:
        return in_currency(cost, currency, str(self.locale)) if currency else self.amount(cost)

    def series(self, items: Sequence[str], most: int = 5) -> str:
        from babel.lists import format_list

        shown = list(items)
        if len(items) > most:
            shown[most:] = [self.count("{n} more", "{n} more", len(items) - most)]
        return format_list(shown, locale=self.locale)

    def figure(self, english: str) -> str:
        """One that is written for the English reports, such as "1,200.5" or "over 99.99%"."""
        from babel.numbers import format_decimal, format_percent

        bound, _, digits = english.rpartition(" ")
        number = Decimal(digits.removesuffix("%").replace(",", ""))
        write = format_percent if digits.endswith("%") else format_decimal
        text = write(
            number / 100 if digits.endswith("%") else number,
            locale=self.locale,
            decimal_quantization=False,
        )
        return self.say(_BOUNDS[bound], figure=text) if bound else text


def _filled(message: str, fields: dict[str, object]) -> str:
    return _FIELD.sub(lambda field: str(fields[field[1]]), message)


def _locale(tag: str, given: str) -> "Locale":
    from babel import Locale, UnknownLocaleError

    try:
        return Locale.parse(tag.strip().replace("-", "_"))
    except (ValueError, UnknownLocaleError) as error:
        raise InputError(
            f'--language {given}: "{tag}" is not a language tag. Write it like es or pt-BR.'
        ) from error


def _words_for(locale: "Locale", given: str) -> gettext.NullTranslations:
    """From the most exact catalogue, and the user's before ours."""
    own = os.environ.get(OWN_CATALOGUES)
    folders = [Path(own).expanduser(), SHIPPED] if own else [SHIPPED]
    files = [path for folder in folders for path in sorted(folder.glob("*.po"))]
    language, script = locale.language, _script(locale)
    names = [str(locale), f"{language}_{locale.territory}", f"{language}_{script}"]
    # A reader of traditional Chinese is not given the simplified.
    if script == _script(_locale(language, given)):
        names.append(language)
    for name in names:
        for path in files:
            if path.stem.replace("-", "_").lower() == name.lower():
                return _compiled(_read(path))
    if language == "en":
        return gettext.NullTranslations()
    known = _text.series(sorted({"en", *(path.stem for path in files)}), len(files) + 1)
    raise InputError(
        f"--language {given}: the brief has no words in {locale.english_name}. It has {known}. "
        f"To add a language, translate a copy of {SHIPPED / 'brief.pot'}, and give that file, "
        f"as in --language {locale}.po"
    )


def _script(locale: "Locale") -> str | None:
    from babel.core import get_global, parse_locale

    likely = get_global("likely_subtags")
    usual = likely.get(f"{locale.language}_{locale.territory}") or likely.get(locale.language)
    return locale.script or (parse_locale(usual)[2] if usual else None)


def _read(path: Path) -> "Catalog":
    from babel.messages.pofile import PoFileError, read_po

    try:
        text = path.read_text(encoding="utf-8-sig")
        catalogue = read_po(io.StringIO(text), abort_invalid=True)
    except OSError as error:
        raise InputError(f"Cannot read the catalogue {path}: {error.strerror}.") from error
    except (PoFileError, ValueError, LookupError) as error:
        raise InputError(f"{path} is not a gettext catalogue in UTF-8: {error}.") from error
    for message in catalogue:
        known = set(_FIELD.findall(str(message.id))) | ({"n"} if message.pluralizable else set())
        if message.id and (unknown := set(_FIELD.findall(str(message.string))) - known):
            raise InputError(
                f"{path}, line {message.lineno}: the translation has {{{unknown.pop()}}}, which "
                "its message lacks. Leave the words in braces as they are in English."
            )
    return catalogue


def _compiled(catalogue: "Catalog") -> gettext.GNUTranslations:
    from babel.messages.mofile import write_mo

    catalogue.charset = "utf-8"
    write_mo(compiled := io.BytesIO(), catalogue)
    try:
        return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
    except ValueError as error:
        raise InputError(f"The catalogue's Plural-Forms cannot be used: {error}.") from error
