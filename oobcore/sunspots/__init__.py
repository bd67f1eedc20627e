"""Sunspot groups: catalogues, and balls for where each group will be last seen."""

from oobcore.sunspots._catalog import fetch_catalog, load_catalog
from oobcore.sunspots._diagnostics import coverage_by, rotation_law
from oobcore.sunspots._forecast import Forecast, forecast
from oobcore.sunspots._holdout import Holdout
from oobcore.sunspots._model import SunspotModel
from oobcore.sunspots._readers import read_catalog
from oobcore.sunspots._selection import select_groups
from oobcore.sunspots._simulated import simulate_catalog

__all__ = [
    "Forecast",
    "Holdout",
    "SunspotModel",
    "coverage_by",
    "fetch_catalog",
    "forecast",
    "load_catalog",
    "read_catalog",
    "rotation_law",
    "select_groups",
    "simulate_catalog",
]
