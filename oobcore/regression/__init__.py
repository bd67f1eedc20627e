"""Prediction balls for a user's own CSV or Excel table."""

from oobcore.analysis import TableAnalysis, analyze_table

__all__ = ["TableAnalysis", "analyze_table"]
