"""From a user's CSV or Excel table to prediction regions and their held-out coverage."""

from oobcore.regression._analyze import analyze_table
from oobcore.regression.analysis import TableAnalysis

__all__ = ["TableAnalysis", "analyze_table"]
