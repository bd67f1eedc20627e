"""The steps from a new table to its regions, for callers that want more than `predict` returns."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from oobcore.analysis._reading import NewRows
from oobcore.analysis._tabulation import tabulate
from oobcore.balls import nested_regions
from oobcore.regions import Nested, PredictionRegions
from oobcore.tables import Hints

if TYPE_CHECKING:
    from oobcore.analysis._result import TableAnalysis


def new_rows(analysis: "TableAnalysis", table: Any, hints: Hints | None = None) -> NewRows:
    training = analysis._new.training
    return analysis._reading.read(table, hints or Hints(), analysis.data, training, analysis.time)


def regions_of(analysis: "TableAnalysis", rows: NewRows, adaptive: bool = False) -> Nested:
    choice = analysis._choice(adaptive)
    return nested_regions(analysis.model, rows.X, choice.shape, choice.bounds)


def tabulated(analysis: "TableAnalysis", rows: NewRows, regions: PredictionRegions) -> pd.DataFrame:
    return tabulate(rows.cleaned, analysis._reading.response, analysis.unit, regions)


def regions_to_predict(analysis: "TableAnalysis", alpha: float) -> PredictionRegions:
    """The regions of the training table's own rows that have no response."""
    return analysis._new.nested(analysis._choice(False)).at(alpha)
