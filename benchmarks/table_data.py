"""Ten real tables, which are not ours to ship: docs/results.md says where each comes from."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from oobcore.runtime.arrays import Array
from oobcore.spaces import Euclidean, Simplex, Space, Sphere, Torus, from_lonlat
from oobcore.sunspots.catalog import data_folder

SPLITS = 3
_POSITIVE = (0, None)


class Table(NamedTuple):
    space: Space
    columns: int  # the last ones are the response
    bounds: Any = None


# The defaults were settled on the first five alone.
TABLES = {
    "diamonds": Table(Euclidean(1), 1, _POSITIVE),
    "rain": Table(Euclidean(1), 1, _POSITIVE),
    "births": Table(Euclidean(2), 2, _POSITIVE),
    "hawks": Table(Euclidean(4), 4, _POSITIVE),
    "earthquakes": Table(Sphere(2), 2),
    "wages": Table(Euclidean(1), 1, _POSITIVE),
    "ames": Table(Euclidean(3), 3, _POSITIVE),
    "schools": Table(Euclidean(2), 2, (0, 100)),
    "wind": Table(Torus(1), 1),
    "budget_shares": Table(Simplex(4), 4),
}


class Split(NamedTuple):
    space: Space
    X: Array
    y: Array
    X_test: Array
    y_test: Array
    seed: int


def splits(name: str) -> Iterator[Split]:
    """Random splits with two thirds of the rows for training, and text as indicator columns."""
    space, columns, _ = TABLES[name]
    frame = pd.read_csv(data_folder() / "tables" / f"{name}.csv")
    X = pd.get_dummies(frame.iloc[:, :-columns]).to_numpy(float)
    y = frame.iloc[:, -columns:].to_numpy(float)
    if space == Sphere(2):
        y = from_lonlat(*y.T)
    y = space.check_points(np.radians(y) if isinstance(space, Torus) else y)
    for seed in range(SPLITS):
        train, test = np.split(np.random.default_rng(seed).permutation(len(y)), [2 * len(y) // 3])
        yield Split(space, X[train], y[train], X[test], y[test], seed)
