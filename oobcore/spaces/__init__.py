"""Metric spaces: distances, Fréchet means, medoids, and the boundaries and volumes of balls."""

from oobcore.runtime.notes import MeanConvergenceWarning
from oobcore.spaces._correlation import Correlation
from oobcore.spaces._curves import Curves
from oobcore.spaces._custom import CustomMetric
from oobcore.spaces._euclidean import Euclidean
from oobcore.spaces._hyperboloid import Hyperboloid
from oobcore.spaces._networks import Networks
from oobcore.spaces._product import Product
from oobcore.spaces._rotations import Rotations
from oobcore.spaces._simplex import Simplex
from oobcore.spaces._space import Space
from oobcore.spaces._spd import SPD
from oobcore.spaces._sphere import Sphere
from oobcore.spaces._spheroid import Spheroid
from oobcore.spaces._torus import Torus
from oobcore.spaces._wasserstein import Wasserstein
from oobcore.spaces.coordinates import from_lonlat, to_lonlat
from oobcore.spaces.geometry import compile_geometry

__all__ = [
    "SPD",
    "Correlation",
    "Curves",
    "CustomMetric",
    "Euclidean",
    "Hyperboloid",
    "MeanConvergenceWarning",
    "Networks",
    "Product",
    "Rotations",
    "Simplex",
    "Space",
    "Sphere",
    "Spheroid",
    "Torus",
    "Wasserstein",
    "compile_geometry",
    "from_lonlat",
    "to_lonlat",
]
