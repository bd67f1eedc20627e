"""Fits in curved spaces and on large flat data, beside their peers.

The further peers come with ``pip install ".[peers]"``. All data are simulated.
"""

import warnings
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.embedding import sample
from benchmarks.report import heading, row
from benchmarks.speed import Case, fit, five_predictors, measure, ours, peer, speed_heading, timed
from oobcore.runtime.arrays import Array
from oobcore.simulation import scenario
from oobcore.spaces import SPD, Hyperboloid, Rotations, Space, Sphere, Torus


def covariances(q: int, count: int) -> tuple[Array, Array]:
    """Sample covariances of 3q + 10 draws each, around means that depend on five predictors."""
    X, means = sample(SPD(q), np.eye(q), 1.0, 0.0, count, 0)
    draws = np.linalg.cholesky(means) @ np.random.default_rng(1).normal(size=(count, q, 3 * q + 10))
    return X, draws @ draws.transpose(0, 2, 1) / (3 * q + 10)


def tied_globe(count: int) -> tuple[Array, Array]:
    """One predictor with about 30 values, as earthquakes' magnitudes have, and no signal."""
    rng = np.random.default_rng(0)
    y = rng.normal(size=(count, 3)) + [0.3, 0, 0]
    return (5.5 + rng.exponential(0.4, (count, 1))).round(1), y / np.linalg.norm(y, axis=1)[:, None]


def tied(space: Space, count: int) -> tuple[Array, Array]:
    """One predictor with four values, as a condition of an experiment has."""
    rng = np.random.default_rng(0)
    x = rng.integers(4, size=(count, 1)) / 3
    steps = 0.4 * rng.normal(size=(count, space.dim))
    origins = {Hyperboloid: np.eye(3)[0], Torus: np.zeros(2)}
    return x, space.exp(origins.get(type(space), np.eye(3)), steps + x / 2)


def tied_wisharts(count: int) -> tuple[Array, Array]:
    """As `tied`, with 3×3 Wishart matrices on 9 degrees of freedom, which spread much further."""
    rng = np.random.default_rng(0)
    x = rng.integers(4, size=(count, 1)).astype(float)
    draws = rng.normal(size=(count, 3, 9))
    return x, (1 + x[..., None]) * draws @ draws.mT / 9


def _curved() -> None:
    from pyriemann.utils.mean import mean_riemann

    speed_heading("Curved spaces")
    space, X, y = five_predictors("sphere", 50)
    for splitter in ("auto", "best"):
        name = f"Sphere, 5 predictors, n = 2,000, `splitter={splitter!r}`"
        measure(Case(name, fit(partial(ours, space, splitter=splitter), X, y), fit(peer, X, y)))
    for q, count in ((3, 1000), (8, 300), (8, 1000), (8, 5000)):
        X, y = covariances(q, count)
        theirs = fit(peer, X, y[:, *np.triu_indices(q)])
        measure(
            Case(
                f"{q}×{q} affine-invariant, n = {count:,}",
                fit(partial(ours, SPD(q)), X, y),
                theirs,
                3,
            )
        )
    for q in (22, 64):
        y = covariances(q, 100)[1]
        weights = np.random.default_rng(0).uniform(size=100)
        name = f"One weighted mean of 100 {q}×{q} matrices, against pyRiemann"
        measure(
            Case(
                name,
                partial(SPD(q).mean, y, weights),
                partial(mean_riemann, y, sample_weight=weights),
            )
        )
    for space in (SPD(3), Hyperboloid(2), Torus(2), Rotations()):
        large, tenth = (fit(partial(ours, space), *tied(space, n)) for n in (6000, 600))
        name = f"Four tied sets, {type(space).__name__}, n = 6,000, against a tenth of the rows"
        measure(Case(name, large, tenth, 3))
    few_trees = partial(ours, SPD(3), n_estimators=30)
    large, tenth = (fit(few_trees, *tied_wisharts(n)) for n in (6000, 600))
    measure(Case("Four tied sets of Wishart matrices, 30 trees, likewise", large, tenth, 3))
    large, tenth = (fit(partial(ours, Sphere(2)), *tied_globe(n)) for n in (8000, 800))
    measure(Case("Tied predictor, whole globe, n = 8,000, against a tenth", large, tenth, 3))


def _flat() -> None:
    from lightgbm import LGBMRegressor
    from quantile_forest import RandomForestQuantileRegressor

    peers: dict[str, Any] = {
        "oobcore": ours,
        'oobcore, `splitter="best"`': partial(ours, splitter="best"),
        "scikit-learn": peer,
        "quantile-forest, no OOB": partial(RandomForestQuantileRegressor, 200, min_samples_leaf=5),
        'oobcore, `splitter="best"`, leaves of 150': partial(
            ours, splitter="best", min_samples_leaf=150
        ),
        "LightGBM's forest, 255 leaves, no OOB": partial(
            LGBMRegressor,
            boosting_type="rf",
            num_leaves=255,
            n_estimators=200,
            min_child_samples=5,
            subsample=0.632,
            subsample_freq=1,
            n_jobs=1,
            verbose=-1,
        ),
    }
    sizes = (50_000,)
    X, y = scenario("linear").sample(10_000, 1)
    heading(
        "The linear model: seconds, their ratio to oobcore's, and test MSE",
        "Library",
        *(f"n = {n:,}" for n in sizes),
    )
    first: dict[int, float] = {}
    for name, make in peers.items():
        cells = []
        for n in sizes:
            model = make()
            seconds = timed(partial(model.fit, *scenario("linear").sample(n, 0)))
            ratio = seconds / first.setdefault(n, seconds)
            cells.append(
                f"{seconds:.3g} s, {ratio:.1f}×, {np.mean((model.predict(X) - y) ** 2):.3f}"
            )
        row(name, *cells)


def main() -> None:
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        _curved()
        _flat()
