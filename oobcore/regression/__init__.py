"""Prediction balls for a user's own CSV or Excel table."""

from oobcore.regression._analysis import TableAnalysis, analyze_table

__all__ = ["TableAnalysis", "analyze_table"]
