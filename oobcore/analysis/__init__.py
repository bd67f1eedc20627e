"""From a user's table to prediction regions and their measured coverage."""

from oobcore.analysis._advice import advice
from oobcore.analysis._analysis import analyze_table, open_table
from oobcore.analysis._bundles import COLUMN_KINDS, guess_kinds
from oobcore.analysis._dependence import guess_cluster, guess_time
from oobcore.analysis._guess import guess_predictors, guess_response, guess_space
from oobcore.analysis._new_rows import new_rows, regions_of, tabulated
from oobcore.analysis._report import (
    center_digits,
    distance_text,
    in_file_units,
    lines_of,
    range_texts,
    share_text,
    shuffling_misleads,
    variable_names,
)
from oobcore.analysis._result import TableAnalysis, as_analysis
from oobcore.analysis._tabulation import UNITS

__all__ = [
    "COLUMN_KINDS",
    "UNITS",
    "TableAnalysis",
    "advice",
    "analyze_table",
    "as_analysis",
    "center_digits",
    "distance_text",
    "guess_cluster",
    "guess_kinds",
    "guess_predictors",
    "guess_response",
    "guess_space",
    "guess_time",
    "in_file_units",
    "lines_of",
    "new_rows",
    "open_table",
    "range_texts",
    "regions_of",
    "share_text",
    "shuffling_misleads",
    "tabulated",
    "variable_names",
]
