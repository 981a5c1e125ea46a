"""Results that are a single table."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from georepair._types import Floats, Ints, PathLike
from georepair.results.base import Provenance, report_package

if TYPE_CHECKING:
    import geopandas
    import pandas

MatrixKind = Literal["minutes", "p_late", "covers"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TravelMatrix:
    """A row a candidate and a column a site. In the mean `minutes`, infinity is "no route".

    `values` are what it was asked to be `of`: those minutes, the chances of arriving late, or 1
    where the candidate covers the site and else 0.
    """

    candidates: tuple[str, ...]
    sites: tuple[str, ...]
    minutes: Floats
    provenance: Provenance
    of: MatrixKind = "minutes"
    _cells: Floats | Ints | None = None

    @property
    def values(self) -> Floats | Ints:
        return self.minutes if self._cells is None else self._cells

    def to_frame(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self.values, list(self.candidates), list(self.sites))

    def write(self, path: PathLike) -> Path:
        """Write a wide CSV. `times` reads minutes back, and a blank among them is "no route"."""
        return report_package().write(self, path)[0]

    def __repr__(self) -> str:
        return f"<TravelMatrix: {len(self.candidates):,} candidates by {len(self.sites):,} sites>"

    def _repr_html_(self) -> str | None:
        return self.to_frame()._repr_html_()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SiteTable:
    """Sites as read, geocoded and snapped. `problems` names each row that needs correcting."""

    columns: dict[str, tuple[Any, ...]]
    problems: tuple[str, ...]
    provenance: Provenance

    def __len__(self) -> int:
        return len(self.columns["id"])

    def to_frame(self) -> "geopandas.GeoDataFrame":
        import geopandas
        import shapely

        positions = zip(self.columns["lon"], self.columns["lat"], strict=True)
        points = [None if lon is None else shapely.Point(lon, lat) for lon, lat in positions]
        return geopandas.GeoDataFrame(self.columns, geometry=points, crs="EPSG:4326")

    def write(self, path: PathLike) -> Path:
        """Write a CSV to correct and feed back."""
        return report_package().write(self, path)[0]

    def __repr__(self) -> str:
        return f"<SiteTable: {len(self):,} sites, {len(self.problems):,} to correct>"

    def _repr_html_(self) -> str | None:
        return self.to_frame().drop(columns="geometry")._repr_html_()
