"""Compiled trees: their growth, and the routes, weights and centres that they give."""

from oobcore.trees._ensemble import Aggregation, Ensemble
from oobcore.trees._pilot import read_sampling
from oobcore.trees._planting import draw_seeds, grow_ensemble, grow_on_vectors
from oobcore.trees._predictors import Predictors
from oobcore.trees._training import Recipe

__all__ = [
    "Aggregation",
    "Ensemble",
    "Predictors",
    "Recipe",
    "draw_seeds",
    "grow_ensemble",
    "grow_on_vectors",
    "read_sampling",
]
