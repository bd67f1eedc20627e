"""Metric spaces: distances, Fréchet means, medoids, and the boundaries and volumes of balls."""

from oobcore.spaces._curves import Curves
from oobcore.spaces._custom import CustomMetric
from oobcore.spaces._euclidean import Euclidean
from oobcore.spaces._hyperboloid import Hyperboloid
from oobcore.spaces._sample import MeanConvergenceWarning
from oobcore.spaces._space import Space
from oobcore.spaces._spd import SPD
from oobcore.spaces._sphere import Sphere, from_lonlat, to_lonlat
from oobcore.spaces._spheroid import Spheroid
from oobcore.spaces._wasserstein import Wasserstein

__all__ = [
    "SPD",
    "Curves",
    "CustomMetric",
    "Euclidean",
    "Hyperboloid",
    "MeanConvergenceWarning",
    "Space",
    "Sphere",
    "Spheroid",
    "Wasserstein",
    "from_lonlat",
    "to_lonlat",
]
