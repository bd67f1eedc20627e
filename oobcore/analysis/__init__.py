"""From a user's table to prediction regions and their measured coverage."""

from oobcore.analysis._advice import advice
from oobcore.analysis._analysis import analyze_table, open_table
from oobcore.analysis._blocks import COLUMN_KINDS, guess_kinds
from oobcore.analysis._dependence import guess_cluster, guess_time
from oobcore.analysis._guess import guess_predictors, guess_response, guess_space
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
from oobcore.analysis._result import TableAnalysis
from oobcore.analysis._tabulation import UNITS

__all__ = [
    "COLUMN_KINDS",
    "UNITS",
    "TableAnalysis",
    "advice",
    "analyze_table",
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
    "open_table",
    "range_texts",
    "share_text",
    "shuffling_misleads",
    "variable_names",
]
