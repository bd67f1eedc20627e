"""The blend with all its members, and its proved regions, beside the fast blend and MAPIE."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.preprocessing import QuantileTransformer
from threadpoolctl import threadpool_limits

from benchmarks.report import heading, row
from benchmarks.table_data import TABLES, Split, splits
from oobcore import BlendedForest, ConformalRegions, PredictionRegions
from oobcore.runtime.arrays import Array
from oobcore.spaces import Euclidean, Sphere, from_lonlat
from oobcore.sunspots.catalog import data_folder

RECORDS = {"yacht": 20, "energy": 20, "concrete": 20, "wine": 20, "kin8nm": 2}  # their splits
COMPARED = 5  # the first splits, on which the proved regions and MAPIE's are fitted too
TREES = 100


def _record_splits(name: str) -> Iterator[Split]:
    """Gal's splits of a UCI table."""
    folder = data_folder() / "records"
    frame = pd.read_csv(folder / f"{name}.csv")
    X = frame.drop(columns="y").to_numpy(float)
    y = frame.y.to_numpy(float)
    lines = (folder / f"{name}_test_rows.txt").read_text().splitlines()
    for seed, line in enumerate(lines[: RECORDS[name]]):
        test = np.isin(np.arange(len(y)), np.array(line.split(), int))
        yield Split(Euclidean(1), X[~test], y[~test], X[test], y[test], seed)


def _smooth_sphere() -> Iterator[Split]:
    """Simulated: a smooth function of three of five predictors, with 1° of noise."""
    for seed in range(COMPARED):
        rng = np.random.default_rng(seed)
        X = rng.uniform(-1, 1, (1500, 5))
        truth = from_lonlat(40 * np.sin(2 * X[:, 0] + X[:, 1]), 30 * X[:, 1] * X[:, 2])
        y = Sphere(2).exp(truth, np.radians(rng.normal(size=(1500, 2))))
        yield Split(Sphere(2), X[:500], y[:500], X[500:], y[500:], seed)


def _blend(data: Split, members: str) -> BlendedForest:
    return BlendedForest(data.space, None, TREES, data.seed, members=members)


def _proved(data: Split) -> ConformalRegions:
    return ConformalRegions(_blend(data, "all"), random_state=data.seed)


def _run(model: Any, data: Split) -> dict[str, Any]:
    began = time.perf_counter()
    regions = model.fit(data.X, data.y).predict_regions(data.X_test)
    seconds = time.perf_counter() - began
    errors = data.space.distance(model.predict(data.X_test), data.y_test)
    return {
        "regions": regions,
        "surprises": regions.surprise(data.y_test),
        "rmse": np.sqrt(np.mean(errors**2)),
        "seconds": seconds,
    }


def _mean_size(regions: PredictionRegions) -> float:
    return float(np.exp(regions[:: -(-len(regions) // 300)].log_sizes()).mean())


def _summary(runs: list[dict[str, Any]]) -> pd.Series:
    """Pool the splits. The size is that of regions scaled to hold exactly 90% of the test rows."""
    surprises = np.concatenate([run["surprises"] for run in runs])
    factor = np.quantile(surprises, 0.9, method="inverted_cdf")
    means = pd.DataFrame(runs)[["rmse", "seconds"]].mean()
    means["size"] = np.mean([_mean_size(run["regions"].scaled(factor)) for run in runs])
    means["coverage"] = np.mean(surprises <= 1)
    return means


def _mapie_sizes(data: list[Split]) -> list[float]:
    """The widths of split and of CV+ intervals at exactly 90%, each on its better learner."""
    from lightgbm import LGBMRegressor
    from mapie.regression import CrossConformalRegressor, SplitConformalRegressor

    def ends(learner: Any, split: Split, is_cross: bool) -> Array:
        X, y = split.X, split.y.ravel()
        if is_cross:
            model = CrossConformalRegressor(learner, 0.9, random_state=0).fit_conformalize(X, y)
        else:
            held = np.random.default_rng(0).permutation(len(y)) < len(y) / 5
            model = SplitConformalRegressor(learner, 0.9, prefit=False).fit(X[~held], y[~held])
            model.conformalize(X[held], y[held])
        return model.predict_interval(split.X_test)[1][..., 0]

    def width(learner: Any, is_cross: bool) -> float:
        low, high = np.concatenate([ends(learner, split, is_cross) for split in data]).T
        y = np.concatenate([split.y_test.ravel() for split in data])
        surprises = np.abs(2 * y - low - high) / (high - low)
        return float(np.mean(high - low) * np.quantile(surprises, 0.9, method="inverted_cdf"))

    learners = [
        LGBMRegressor(
            n_estimators=300, learning_rate=0.05, min_child_samples=5, n_jobs=1, verbose=-1
        ),
        ExtraTreesRegressor(50, random_state=0),
    ]
    return [min(width(learner, is_cross) for learner in learners) for is_cross in (False, True)]


def _compare(name: str, data: list[Split]) -> None:
    fast_runs = [_run(_blend(split, "fast"), split) for split in data]
    full_runs = [_run(_blend(split, "all"), split) for split in data]
    fast = _summary(fast_runs)
    full = _summary(full_runs)
    first = data[:COMPARED]
    proved = _summary([_run(_proved(split), split) for split in first])
    size = _summary(full_runs[:COMPARED])["size"]
    peers = _mapie_sizes(first) if data[0].space == Euclidean(1) else []
    row(
        name,
        f"{fast.rmse:.3g}",
        f"{full.rmse:.3g}",
        f"{full['size'] / fast['size']:.2f}",
        f"{full.coverage:.1%}",
        f"{full.seconds / fast.seconds:.1f}",
        f"{proved['size'] / size:.2f}",
        f"{proved.coverage:.1%}",
        *([f"{peer / size:.2f}" for peer in peers] or ["", ""]),
    )


def _published_protocol(name: str) -> None:
    """One run of the protocol of Braun, Aolaritei, Jordan and Bach, on normal quantiles."""
    with np.load(data_folder() / "records" / f"{name}.npz") as file:
        order = np.random.default_rng(0).permutation(len(file["X"]))
        arrays = file["X"][order], file["Y"][order]
    n = len(order)
    normal = QuantileTransformer(output_distribution="normal", random_state=0)
    X, Y = (normal.fit(values[: 7 * n // 10]).transform(values) for values in arrays)
    cut = 9 * n // 10
    for members in ("fast", "all"):
        model = BlendedForest(n_estimators=TREES, members=members).fit(X[:cut], Y[:cut])
        cells = []
        for alpha in (0.1, 0.01):
            regions = model.predict_regions(X[cut:], alpha)
            cells += [f"{_mean_size(regions):.2f}", f"{regions.contains(Y[cut:]).mean():.1%}"]
        row(name, members, *cells)


def main() -> None:
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        _run(_blend(first := next(_smooth_sphere()), "all"), first)  # load the kernels
        _run(_blend(first := next(_record_splits("yacht")), "all"), first)
        heading(
            "All the members",
            *("Table", "RMSE, fast", "RMSE, all", "Size / fast", "Coverage", "Time / fast"),
            *("Proved size", "Its coverage", "MAPIE, split", "MAPIE, CV+"),
        )
        for name in RECORDS:
            _compare(name, list(_record_splits(name)))
        _compare("sphere, simulated", list(_smooth_sphere()))
        for name in TABLES:
            _compare(name, list(splits(name)))
        heading(
            "Several responses", "Table", "Members", "Size at 90%", "Coverage", "At 99%", "Coverage"
        )
        for name in ("house", "taxi"):
            _published_protocol(name)
