"""The rows of a study, as `compare` returns them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from pcbplan.lazy import shown_by_report
from pcbplan.planning.study.rows import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Study(list[Row]):
    """A list with a dict for each run."""

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row per run."""
        return shown_by_report("study_frame", self)

    def figures(self) -> dict[str, Figure]:
        """The plots of the study's page, by their headings."""
        return cast("dict[str, Figure]", shown_by_report("study_figures", self))

    def _repr_html_(self) -> str:
        return cast(str, shown_by_report("study_html", self))
