"""Bring the brief's catalogues up to date with the code: `python -m docs.messages`."""

from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from georepair.report.language import SHIPPED

_METHODS = [("**.py", "python"), ("templates/brief.html", "jinja2")]
# `count` with one noun is the English helper, and has no second message to extract.
_KEYWORDS = {"say": (1,), "translatable": (1,), "count": (1, 2)}
_HEADER = """# The words of georepair's brief for the board.
# Copy this file to LANGUAGE.po, such as fr.po, and fill in each msgstr.
# Leave the words in {braces} as they are. What stays empty is shown in English.
# "translator-credits" is printed at the foot of the brief: say there who translated it."""


def template() -> Catalog:
    catalogue = Catalog(
        project="georepair", version="brief", header_comment=_HEADER, fuzzy=False, charset="utf-8"
    )
    for _, _, message, *_ in extract_from_dir(SHIPPED.parent, _METHODS, keywords=_KEYWORDS):
        catalogue.add(message)
    return catalogue


def _write(path: Path, catalogue: Catalog) -> None:
    with path.open("wb") as file:
        write_po(file, catalogue, width=100, ignore_obsolete=True)
    # The dates would change the files on every run, and the addresses are placeholders.
    unused = ('"PO', '"Report-Msgid', '"Last-Translator', '"Language-Team', '"Generated-By')
    head, _, rest = path.read_text(encoding="utf-8").partition("\n\n")
    kept = "\n".join(line for line in head.splitlines() if not line.startswith(unused))
    path.write_text(f"{kept}\n\n{rest.rstrip()}\n", encoding="utf-8")


if __name__ == "__main__":
    messages = template()
    _write(SHIPPED / "brief.pot", messages)
    for path in SHIPPED.glob("*.po"):
        with path.open("rb") as file:
            translated = read_po(file)
        translated.update(messages, no_fuzzy_matching=True)
        _write(path, translated)
