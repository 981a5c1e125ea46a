"""Which column plays which role: the user's choice first, then the best-fitting header."""

from collections.abc import Callable, Mapping, Sequence

from georepair._text import did_you_mean
from georepair.errors import InputError
from georepair.inputs.tables.headers import (
    LOG_ROLES,
    MATRIX_ROLES,
    SITE_ROLES,
    TRIP_ROLES,
    HeaderFit,
    fit,
)
from georepair.inputs.tables.table import InputTable, clean, quote, quote_some
from georepair.inputs.words import REMARK, fold, header_words

_ALL_ROLES = (*SITE_ROLES, *MATRIX_ROLES, *TRIP_ROLES, *LOG_ROLES)


class MissingColumnError(InputError):
    """A table lacks the header that --column gives for `role`."""

    role = ""


def check_overrides(columns: Mapping[str, str] | None, roles: Sequence[str]) -> dict[str, str]:
    """The overrides for `roles`. One set of overrides serves all the tables of a run."""
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f"columns must map roles to headers, not {columns!r}.")
    overrides = {str(r).strip().lower(): clean(str(h)) for r, h in (columns or {}).items()}
    if unknown := [role for role in overrides if role not in _ALL_ROLES]:
        raise InputError(
            f"--column: {quote_some(unknown)} is not a role. Write ROLE=HEADER, "
            f"where ROLE is one of {', '.join(roles)}. {did_you_mean(unknown[0], roles)}".rstrip()
        )
    return {role: header for role, header in overrides.items() if role in roles}


def header_test(roles: Sequence[str], overrides: Mapping[str, str]) -> Callable[[str], bool]:
    """A test of whether a cell could be one of the headers that we look for."""
    chosen = {fold(header) for header in overrides.values()} - {""}

    def is_header(cell: str) -> bool:
        if len(cell) > 200 or not any(map(str.isalpha, cell)):
            return False
        # Loose fits for the other roles are common in titles and values: "Name of the list".
        return fold(cell) in chosen or any(
            fit(cell, role) >= (HeaderFit.PART if role.endswith(("lon", "lat")) else HeaderFit.WEAK)
            and "," not in cell.replace(", ", "", role == "point")
            and not {";", "\t", "|"} & set(cell)
            for role in roles
        )

    return is_header


def sample(table: InputTable, column: int, most: int = 60) -> list[str]:
    """Some of the column's filled cells, from all along it."""
    step = len(table.header) * (len(table) // (50 * most) + 1)
    cells = list(filter(str.strip, table.cells[column::step]))
    return [clean(cell, table.separator is not None) for cell in cells[:: len(cells) // most + 1]]


class ColumnRoles:
    """Finds a table's columns by role, and remembers which were used."""

    def __init__(
        self, table: InputTable, overrides: Mapping[str, str], lenient: bool = False
    ) -> None:
        self.table = table
        self.used: dict[str, int] = {}
        self._ignored = {role for role, header in overrides.items() if not header}
        self._aside: set[int] = set()
        self._chosen: dict[str, int] = {}
        for role, header in overrides.items():
            if header and (column := self._named(role, header, lenient)) is not None:
                self._chosen[role] = column

    def reserve(self, is_reserved: Callable[[str], bool]) -> None:
        """Let no role guess at the columns with such a header."""
        self._aside |= {at for at, header in enumerate(self.table.header) if is_reserved(header)}

    def is_chosen(self, role: str) -> bool:
        """Whether the user named this role's column."""
        return role in self._chosen

    def chosen(self, role: str) -> int | None:
        """The column that the user named for this role."""
        return self._chosen.get(role)

    def is_ignored(self, role: str) -> bool:
        """Whether the user asked that no column take this role."""
        return role in self._ignored

    def find(self, role: str, suits: Callable[[int], bool] | None = None) -> int | None:
        """The role's column, if any. One that fits only loosely must also pass `suits`."""
        if role in self._chosen or role in self._ignored:
            return self._chosen.get(role)
        # An id may double as a name, but no other column has two roles.
        taken = {
            column
            for other, column in (self.used | self._chosen).items()
            if other != role and {role, other} != {"id", "name"}
        }
        fits = {
            column: level
            for column, header in enumerate(self.table.header)
            if column not in taken
            and column not in self._aside
            and (level := fit(header, role)) >= HeaderFit.PART
            and (level > HeaderFit.WEAK or suits is None or suits(column))
        }
        best = [column for column, level in fits.items() if level == max(fits.values())]
        return self._settle(role, best, fits[best[0]]) if best else None

    def use(self, role: str, suits: Callable[[int], bool] | None = None) -> int | None:
        column = self.find(role, suits)
        if column is not None:
            self.used[role] = column
        return column

    def fitting(self, role: str) -> list[int]:
        """The spare columns whose header could give them this role, unless the user has chosen."""
        if role in self._chosen or role in self._ignored:
            return []
        return [c for c in self.spare() if fit(self.table.header[c], role) >= HeaderFit.LIKELY]

    def spare(self) -> list[int]:
        """The columns that have no role so far, and were not set aside."""
        taken = {*self.used.values(), *self._chosen.values(), *self._aside}
        return [column for column in range(len(self.table.header)) if column not in taken]

    def set_aside(self, role: str, column: int, reason: str, is_doubtful: bool = False) -> None:
        """Pass over a column that only shares our name for this role."""
        self._aside.add(column)
        header = quote(self.table.header[column])
        (self.table.warn if is_doubtful else self.table.note)(
            f"the column {header} is not used, since {reason}. "
            f"If it is meant as the {role}, add --column {role}={header}."
        )

    def header(self, role: str) -> str:
        return self.table.header[self.used[role]]

    def listed(self) -> str:
        return quote_some([header for header in self.table.header if header], 20) or "unnamed"

    def report(self) -> None:
        """Note the columns used, but for those whose header says it all."""
        told = [role for role in self.used if fold(self.header(role)) != fold(role)]
        used = [f"{role} from {quote(self.header(role))}" for role in told]
        if used:
            self.table.note(f"{', '.join(used)}.")
        for role, column in self.used.items():
            if column in self.table.hidden_columns and role not in self._chosen:
                self.table.warn(
                    f"the {role} is from {quote(self.header(role))}, a hidden column. "
                    f"To do without it, add --column {role}="
                )

    def _named(self, role: str, wanted: str, lenient: bool) -> int | None:
        headers = self.table.header
        # The last resort is a header without its remark, which a row of units may have added.
        bare = [REMARK.sub("", header) for header in headers]
        for form, names in ((str, headers), (str.casefold, headers), (fold, headers), (fold, bare)):
            found = [i for i, name in enumerate(names) if form(name) == form(wanted) != ""]
            if len(found) > 1:
                raise InputError(
                    f"{self.table.source} has {len(found)} columns named {quote(wanted)}. "
                    "Rename all but one."
                )
            if found:
                return found[0]
        if lenient:
            return None
        error = MissingColumnError(
            f"{self.table.source} has no column {quote(wanted)} (from --column {role}=...). "
            f"Its columns are {self.listed()}. {did_you_mean(wanted, self.table.header)}".rstrip()
        )
        error.role = role
        raise error

    def _settle(self, role: str, columns: list[int], level: HeaderFit) -> int | None:
        """The one of equally fitting columns, where the choice is clear or does not matter."""
        table = self.table
        if len(columns) == 1:
            return columns[0]
        columns = [column for column in columns if any(table.text(column))] or columns[:1]
        columns = [column for column in columns if column not in table.hidden_columns] or columns
        if role in ("name", "address") and level == HeaderFit.PART:
            # ST_NAME is the name, and ST_NAME_EN a variant of it.
            length = {column: len(header_words(table.header[column])) for column in columns}
            columns = [column for column in columns if length[column] == min(length.values())]
        first = table.text(columns[0])
        if all(table.text(column) == first for column in columns[1:]):
            return columns[0]
        headers = [table.header[column] for column in columns]
        if role in ("id", "address") and level <= HeaderFit.WEAK:
            table.note(
                f"{quote_some(headers)} could each be the {role}; --column {role}= picks one."
            )
            return None
        remedy = (
            f"Choose one, as in --column {role}={quote(headers[0])}."
            if len(set(headers)) == len(headers)
            else "Rename all but one."
        )
        raise InputError(
            f"{table.source}: the columns {quote_some(headers)} fit {role} equally well. {remedy}"
        )
