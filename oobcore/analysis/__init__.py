"""From a user's table to prediction regions and their measured coverage."""

from oobcore.analysis._advice import advice
from oobcore.analysis._analysis import analyze_table, open_table
from oobcore.analysis._bundles import COLUMN_KINDS, guess_kinds
from oobcore.analysis._dependence import guess_cluster, guess_time
from oobcore.analysis._guess import guess_predictors, guess_response, guess_space
from oobcore.analysis._new_rows import new_rows, regions_of, regions_to_predict, tabulated
from oobcore.analysis._report import (
    center_digits,
    distance_text,
    headline_scores,
    in_file_units,
    lines_of,
    number_text,
    range_texts,
    share_text,
    shuffling_misleads,
    variable_names,
)
from oobcore.analysis._result import TableAnalysis, as_analysis
from oobcore.analysis._tabulation import UNITS
from oobcore.analysis._trials import LARGE, default_trees
from oobcore.analysis._what_if import Control, WhatIf, controls_of

__all__ = [
    "COLUMN_KINDS",
    "LARGE",
    "UNITS",
    "Control",
    "TableAnalysis",
    "WhatIf",
    "advice",
    "analyze_table",
    "as_analysis",
    "center_digits",
    "controls_of",
    "default_trees",
    "distance_text",
    "guess_cluster",
    "guess_kinds",
    "guess_predictors",
    "guess_response",
    "guess_space",
    "guess_time",
    "headline_scores",
    "in_file_units",
    "lines_of",
    "new_rows",
    "number_text",
    "open_table",
    "range_texts",
    "regions_of",
    "regions_to_predict",
    "share_text",
    "shuffling_misleads",
    "tabulated",
    "variable_names",
]
