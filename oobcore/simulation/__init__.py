"""Simulated data with known truth, and coverage studies on it."""

from oobcore.simulation._scenario import Scenario
from oobcore.simulation._scenarios import SCENARIOS, scenario
from oobcore.simulation._study import Study
from oobcore.simulation.distributions import VMF, HvMF, wishart_mean
from oobcore.simulation.results import read_results, run_study
from oobcore.simulation.summary import summarize

__all__ = [
    "SCENARIOS",
    "VMF",
    "HvMF",
    "Scenario",
    "Study",
    "read_results",
    "run_study",
    "scenario",
    "summarize",
    "wishart_mean",
]
