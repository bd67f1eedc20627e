"""Global, local and kernel Fréchet regression, and their bagging."""

from oobcore.smoothers._bagging import BaggedSmoother
from oobcore.smoothers._smoothers import GlobalFrechet, LocalFrechet, NadarayaWatson

__all__ = ["BaggedSmoother", "GlobalFrechet", "LocalFrechet", "NadarayaWatson"]
