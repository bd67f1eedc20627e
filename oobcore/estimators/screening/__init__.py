"""Checks that rows are fit to calibrate on, and that new rows are like them."""

from oobcore.estimators.screening._gross_errors import gross_cells, gross_values, suspected_values
from oobcore.estimators.screening._support import Departures, Support
from oobcore.estimators.screening._training import (
    is_screening,
    report_gross_errors,
    report_unmended,
    screened,
    trusted_rows,
)

__all__ = [
    "Departures",
    "Support",
    "gross_cells",
    "gross_values",
    "is_screening",
    "report_gross_errors",
    "report_unmended",
    "screened",
    "suspected_values",
    "trusted_rows",
]
