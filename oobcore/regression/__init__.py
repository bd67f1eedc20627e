"""From a user's CSV or Excel table to prediction regions and their held-out coverage."""

from oobcore.regression._analysis import TableAnalysis
from oobcore.regression._analyze import analyze_table

__all__ = ["TableAnalysis", "analyze_table"]
