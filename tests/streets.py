"""Simulated responses on a grid of streets, and a fine density that accepts few rows."""

from contextlib import contextmanager
from unittest import mock

import numpy as np

from oobcore import MetricForest
from oobcore.estimators.screening import trusted_rows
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
    """In this block a plain forest offers its remaining rows, as the whole blend does."""
    with (
        mock.patch.object(_selection, "_MAX_ROWS", scored),
        mock.patch.multiple(_fine_density, _MIN_ROWS=scored, _GRID_SIZE=grid),
        mock.patch.object(MetricForest, "_uses_all_rows", lambda _: True),
        trusted_rows(),
    ):
        yield
