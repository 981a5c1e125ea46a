"""How a log was read, so that another can be read alike."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from georepair._text import series
from georepair.inputs.tables.table import InputTable
from georepair.inputs.words import fold
from georepair.options.groups import LogOptions, ReadingOptions


@dataclass(frozen=True, kw_only=True)
class LogReading:
    """The options that hold for any log of one system, which its span and its sheet do not.

    With `by_position`, calls went to the nearest site, or with `grid_metres` to their square.
    `equipment` holds the other names of sites, by id, where no list of sites is at hand.
    """

    where: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    timezone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    duration_unit: str | None = None
    crs: str | None = None
    by_position: bool = False
    grid_metres: float | None = None
    equipment: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def of(cls, options: ReadingOptions, logs: LogOptions, **placing: Any) -> "LogReading":
        def text(value: object) -> str | None:
            return None if value is None else str(value)

        return cls(
            where={
                str(column): tuple(map(str, own))
                if isinstance(own, list | tuple | set)
                else str(own)
                for column, own in (logs.where or {}).items()
            },
            columns={str(role): str(header) for role, header in (options.columns or {}).items()},
            timezone=text(logs.timezone),
            date_order=logs.date_order,
            decimal=options.decimal,
            duration_unit=options.duration_unit,
            crs=text(options.crs),
            **placing,
        )

    def lent_to(
        self, options: ReadingOptions, logs: LogOptions, tables: list[InputTable]
    ) -> tuple[ReadingOptions, LogOptions]:
        """A run's own options win. What names a column that this log lacks is left out."""
        columns = {r: h for r, h in self.columns.items() if not h or has_column(tables, h)}
        where = {column: own for column, own in self.where.items() if has_column(tables, column)}
        if logs.where is None and where:
            kept = (f"{c}={v if isinstance(v, str) else ','.join(v)}" for c, v in where.items())
            tables[0].note(f"as in the fitted log, the rows kept have {series(list(kept))}.")
        if logs.where is None and (lacking := [c for c in self.where if c not in where]):
            tables[0].warn(f"it has no {series(lacking)}, by which the fitted log was filtered.")
        options = replace(options, columns=columns | dict(options.columns or {}))
        return (
            replace(options, **self._lent(options, ("decimal", "duration_unit", "crs"))),
            replace(
                logs,
                where=where if logs.where is None else logs.where,
                **self._lent(logs, ("timezone", "date_order")),
            ),
        )

    def _lent(self, group: object, names: Iterable[str]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names if getattr(group, name) is None}


def has_column(tables: list[InputTable], header: str) -> bool:
    return all(fold(header) in map(fold, table.header) for table in tables)
