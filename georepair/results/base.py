"""What all results share: how they were made, and how they show and save themselves."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from georepair._records import plain
from georepair._types import PathLike
from georepair.options.run import paths_in

if TYPE_CHECKING:
    import folium


@dataclass(frozen=True, kw_only=True)
class InputFile:
    """An input, by its role ("sites", "roads", ...), file name and content hash."""

    role: str
    name: str
    sha256: str | None


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What reproduces a result, and what its reader should know.

    `command` is None where an input was an object in memory. `assumptions` are the defaults and
    readings that the result rests on. `changes` says how the settings differ from those of a saved
    plan that the run started from. `currency` names the unit of the costs, and `language` is
    that of the brief.
    """

    command: str | None
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    inputs: tuple[InputFile, ...]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    credits: tuple[str, ...]
    subject: str | None = None
    changes: tuple[str, ...] = ()
    currency: str | None = None
    language: str | None = None
    # Saving refuses to replace these. They are this machine's paths, so no file stores them.
    _input_paths: tuple[Path, ...] = field(default=(), compare=False, repr=False)

    def _command_words(self) -> list[str]:
        try:
            return shlex.split(self.command or "")
        except ValueError:
            return []

    def _typed_paths(self) -> list[str]:
        """The inputs' paths, as the command and the settings hold them."""
        words = self._command_words()[2:]
        subjects = [*takewhile(lambda word: not word.startswith("--"), words), self.subject]
        return list(dict.fromkeys(paths_in([subjects, self.settings])))


@dataclass(frozen=True, kw_only=True, repr=False)
class Geometry:
    """Lines for the map, as encoded polylines.

    `roads` is keyed by "motorway", "major", "minor" and "service", `routes` by site id, and
    `coverage`, the roads that each depot reaches in time and first, by depot id. `closures` holds
    the outlines of what was closed or slowed.

    `water` holds rings, with water inside an odd number of them, and `rivers` lines. `districts`
    and `streets` are keyed by rank and then by name. A district's line lists the points that go by
    that name, and a street's the two ends of each of its straight stretches.
    """

    roads: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    routes: Mapping[str, str] = field(default_factory=dict)
    coverage: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    closures: tuple[str, ...] = ()
    water: tuple[str, ...] = ()
    rivers: tuple[str, ...] = ()
    districts: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    streets: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


def report_package() -> ModuleType:
    # Imported on use: the report package depends on this one.
    import georepair.report

    return georepair.report


class Result:
    """An answer that prints as plain sentences, shows itself in a notebook, and saves itself."""

    provenance: Provenance

    def save(
        self,
        folder: PathLike,
        *,
        tiles: str | None = None,
        currency: str | None = None,
        language: str | None = None,
    ) -> tuple[Path, ...]:
        """Write the report and the data files into `folder`, and return their paths.

        Only an earlier run's unedited files are replaced. Any other file in the way raises
        InputError, and nothing is written. `tiles` is a URL template for a base map. `currency`,
        such as "EUR", labels the costs. plan.json keeps it, and the `language` of a later brief.
        """
        report = report_package()
        return report.save(report.for_audience(self, currency, language), folder, tiles=tiles)

    def to_html(self, *, tiles: str | None = None, currency: str | None = None) -> str:
        """The report, as one self-contained page."""
        report = report_package()
        return report.render(report.for_audience(self, currency), tiles=tiles)

    def to_map(self, *, tiles: str | None = None) -> "folium.Map":
        """The report's map. `tiles` is a URL template for a base map."""
        return report_package().draw_map(self, tiles=tiles)

    def _format_version(self) -> int:
        """The oldest version whose readers would understand this result's file rightly."""
        return 1

    def _as_record(self) -> dict[str, Any]:
        """What its JSON file holds."""
        return plain(self)

    def __str__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self.provenance.warnings]
        return "\n".join([*report_package().summary(self), *warnings])

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {report_package().sentences(self)[0]}>"

    def _repr_html_(self) -> str:
        return report_package().notebook_html(self)
