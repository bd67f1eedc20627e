"""Ordinary conformal regions, from scikit-learn, LightGBM and quantile-forest.

Each is judged at the threshold that covers exactly 90% of the test rows, so it needs no
calibration here. A split-conformal peer still gives up the quarter of the rows that would set it.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from lightgbm import LGBMRegressor
from quantile_forest import RandomForestQuantileRegressor
from scipy.special import gammaln
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.table_data import Split
from oobcore.runtime.arrays import Array
from oobcore.spaces import Euclidean, Space, Sphere, Torus

_DRAWS = 400


class Peer(NamedTuple):
    name: str
    size: float  # the mean of volume ** (1 / dimension)
    mse: float = np.nan


def _boosted(**settings: Any) -> LGBMRegressor:
    usual: dict[str, Any] = {"n_estimators": 200, "learning_rate": 0.04, "num_leaves": 15}
    return LGBMRegressor(verbose=-1, n_jobs=1, random_state=0, **usual | settings)


_CENTERS: dict[str, Callable[[], Any]] = {
    "ridge": lambda: make_pipeline(StandardScaler(), RidgeCV(np.logspace(-3, 4, 15))),
    "LightGBM": lambda: MultiOutputRegressor(_boosted()),
}


def _as_points(space: Space, coordinates: Array) -> Array:
    return space.project(space.from_coordinates(coordinates.reshape(len(coordinates), -1)))


def _stretch(space: Space, centers: Array, steps: Array, logarithmic: bool) -> Array:
    """The mean volume, in the response's own space, of a unit of volume at these steps."""
    if logarithmic:
        return np.exp((centers[:, None] + steps).sum(axis=2)).mean(axis=1)
    length = np.linalg.norm(steps, axis=2)
    if isinstance(space, Sphere | Torus):
        return ((length < np.pi) * np.sinc(length / np.pi) ** (space.dim - 1)).mean(axis=1)
    return np.ones(len(steps))


def _ellipsoids(data: Split, logarithmic: bool) -> Iterator[Peer]:
    space = data.space
    d = data.space.dim
    targets = space.to_coordinates(data.y)
    rng = np.random.default_rng(0)
    unit = rng.standard_normal((_DRAWS, d))
    unit *= (rng.uniform(size=_DRAWS) ** (1 / d) / np.linalg.norm(unit, axis=1))[:, None]
    unit = np.r_[unit, -unit]
    for name, make in _CENTERS.items():
        held = cross_val_predict(make(), data.X, targets, cv=KFold(5))
        errors = space.log(_as_points(space, held), data.y)
        centers = _as_points(space, make().fit(data.X, targets).predict(data.X_test))
        misses = space.log(centers, data.y_test)
        gaps = np.exp(centers) - np.exp(data.y_test) if logarithmic else misses
        factor = np.linalg.cholesky(np.atleast_2d(np.cov(errors.T)))
        norms = np.linalg.norm(np.linalg.solve(factor, errors.T), axis=0)
        local = _boosted(n_estimators=100, num_leaves=7).fit(data.X, norms).predict(data.X_test)
        for shape, root, scales in (
            ("ball", np.eye(d), np.ones(len(misses))),
            ("ellipsoid", factor, np.ones(len(misses))),
            ("scaled ellipsoid", factor, np.maximum(local, 0.1 * norms.mean())),
        ):
            scores = np.linalg.norm(np.linalg.solve(root, misses.T), axis=0) / scales
            radii = scales * np.quantile(scores, 0.9, method="inverted_cdf")
            flat = np.pi ** (d / 2) / np.exp(gammaln(d / 2 + 1)) * np.linalg.det(root) * radii**d
            steps = radii[:, None, None] * (unit @ root.T)
            size = np.mean((flat * _stretch(space, centers, steps, logarithmic)) ** (1 / d))
            yield Peer(f"{name} {shape}", size, np.mean(np.sum(gaps**2, axis=1)))


def _in_chart(data: Split) -> tuple[Array, Array]:
    """The training and test responses as tangent vectors at the mean."""
    mean = data.space.mean(data.y)[None]
    return data.space.log(mean, data.y), data.space.log(mean, data.y_test)


def _forest_limits(data: Split, y: Array, levels: list[float]) -> Array:
    forest = RandomForestQuantileRegressor(100, min_samples_leaf=5, max_samples_leaf=None)
    forest.set_params(random_state=data.seed)
    return np.array([forest.fit(data.X, target).predict(data.X_test, levels) for target in y.T]).T


def _boxes(data: Split, logarithmic: bool) -> Iterator[Peer]:
    y, y_test = _in_chart(data)
    d = data.space.dim
    tail = (1 - 0.9 ** (1 / d)) / 2
    boosted = [
        [_boosted(objective="quantile", alpha=level).fit(data.X, target) for target in y.T]
        for level in (tail, 1 - tail)
    ]
    limits = {
        "quantile forest": _forest_limits(data, y, [tail, 1 - tail]),
        "LightGBM": np.array([[m.predict(data.X_test) for m in side] for side in boosted]).mT,
    }
    for name, (low, high) in limits.items():
        scores = (np.maximum(low - y_test, y_test - high) / y.std(axis=0)).max(axis=1)
        margin = np.quantile(scores, 0.9, method="inverted_cdf") * y.std(axis=0)
        low, high = low - margin, high + margin
        if logarithmic:
            low, high = (np.exp(end + data.y.mean(axis=0)) for end in (low, high))
        if isinstance(data.space, Torus):
            low, high = np.clip([low, high], -np.pi, np.pi)
        yield Peer(f"{name} box", np.mean(np.maximum(high - low, 0).prod(axis=1) ** (1 / d)))


def peers(data: Split, share: float = 0.75, logarithmic: bool = False) -> list[Peer]:
    """The eight peers, fitted to this share of the training rows, and perhaps to log(y)."""
    rows = int(share * len(data.y))
    data = data._replace(X=data.X[:rows], y=data.y[:rows])
    if logarithmic:
        if not isinstance(data.space, Euclidean) or min(data.y.min(), data.y_test.min()) <= 0:
            return []
        data = data._replace(y=np.log(data.y), y_test=np.log(data.y_test))
    return [*_ellipsoids(data, logarithmic), *_boxes(data, logarithmic)]


def hardest_fifth(data: Split) -> Array:
    """Mark the test rows that have the largest quantile-forest boxes."""
    low, high = _forest_limits(data, _in_chart(data)[0], [0.05, 0.95])
    volumes = (high - low).prod(axis=1)
    return volumes >= np.quantile(volumes, 0.8)
