"""Simulated responses on a grid of streets, and a fine density that accepts few rows."""

from contextlib import contextmanager
from dataclasses import replace
from unittest import mock

import numpy as np

from oobcore.regions import _selection
from oobcore.regions.shapes import _fine_density


def streets(n, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 2))
    y = X + rng.normal(size=(n, 2))
    y[:, 0] = np.round(y[:, 0]) + rng.normal(0, 0.03, n)
    return X, y * [1, 1000]


@contextmanager
def on_few_rows(scored, grid=256):
    with (
        mock.patch.object(_selection, "_MAX_ROWS", scored),
        mock.patch.multiple(_fine_density, _MIN_ROWS=scored, _GRID_SIZE=grid),
    ):
        yield


def offering_all_rows(forest):
    """Let a plain forest's shapes learn from its remaining rows, as the whole blend's do."""
    forest.region_model_.rules = replace(forest.region_model_.rules, uses_all_rows=True)
    return forest
