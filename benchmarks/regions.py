"""The blend's regions on ten real tables, beside ordinary conformal regions."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.conformal_peers import Peer, hardest_fifth, peers
from benchmarks.report import heading, row
from benchmarks.table_data import TABLES, Split, splits
from oobcore import BlendedForest, MetricForest, PredictionRegions
from oobcore.runtime.arrays import Array

TREES = 100


def _size(regions: PredictionRegions, y: Array) -> float:
    """The mean of volume ** (1 / dimension), at the threshold that covers exactly 90% of y."""
    exact = regions.scaled(np.quantile(regions.surprise(y), 0.9, method="inverted_cdf"))
    return float(np.mean(exact.volumes() ** (1 / regions.space.dim)))


def _seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _ours(data: Split, bounds: Any) -> dict[str, Any]:
    def forest() -> MetricForest:
        return MetricForest(data.space, n_estimators=TREES, random_state=data.seed).fit(*data[1:3])

    def blend() -> BlendedForest:
        return BlendedForest(data.space, None, TREES, data.seed).fit(*data[1:3])

    model = blend()
    hard = hardest_fifth(data)
    rows = np.resize(data.X_test[::-1], (500, data.X.shape[1]))
    balls = forest().predict_balls(data.X_test)
    regions = model.predict_regions(data.X_test)
    first, again = (_seconds(lambda a=a: model.predict_regions(rows, a)) for a in (0.1, 0.2))  # type: ignore[misc]
    plain = min(_seconds(forest) for _ in range(3))
    shaped = min(_seconds(lambda: blend().predict_regions(rows[:1])) for _ in range(3))
    return {
        "shape": regions.shape,
        "ball": _size(balls, data.y_test),
        "size": _size(regions, data.y_test),
        "cut": _size(model.predict_regions(data.X_test, bounds=bounds), data.y_test),
        "mse": np.mean(data.space.distance(model.predict(data.X_test), data.y_test) ** 2),
        "coverage": regions.contains(data.y_test).mean(),
        "hard": regions.contains(data.y_test)[hard].mean(),
        "ball_hard": balls.contains(data.y_test)[hard].mean(),
        "time": shaped / plain,
        "level": again / first,
    }


def _best(found: list[Peer]) -> tuple[str, float, float]:
    """The name and size of the smallest peer, and the least MSE of any."""
    if not found:
        return "", np.nan, np.nan
    means = pd.DataFrame(found).groupby("name").mean()
    return str(means["size"].idxmin()), means["size"].min(), means.mse.min()


def _measure(name: str) -> dict[str, Any]:
    data = list(splits(name))
    runs = pd.DataFrame([_ours(split, TABLES[name].bounds) for split in data])
    means = runs.drop(columns="shape").mean()
    peer, size, mse = _best([p for split in data for p in peers(split)])
    whole = _best([p for split in data for p in peers(split, 1)])
    logged = _best([p for split in data for p in peers(split, 1, logarithmic=True)])
    return dict(means) | {
        "shape": " or ".join(sorted(set(runs["shape"]))),
        "peer": peer,
        **{key: means[key] / size for key in ("ball", "size", "cut")},
        "mse": means.mse / mse,
        "whole": means["size"] / whole[1],
        "whole_mse": means.mse / whole[2],
        "logged": means["size"] / logged[1],
    }


def main() -> None:
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        table = pd.DataFrame({name: _measure(name) for name in TABLES}).T
    table.loc["Median"] = table.drop(columns=["shape", "peer"]).astype(float).median()
    for title, columns in {
        "Beside the best split-conformal peer": {
            "peer": "Best peer",
            "shape": "Our shape",
            "ball": "Ball's size",
            "size": "Our size",
            "cut": "Cut at bounds",
            "mse": "MSE",
            "coverage": "Coverage",
            "hard": "Hardest fifth",
            "ball_hard": "Ball's hardest fifth",
        },
        "Beside peers that fit on all the rows, and time": {
            "whole": "Size",
            "whole_mse": "MSE",
            "logged": "Size, peers on log y",
            "time": "Time / one default fit",
            "level": "New level / first call",
        },
    }.items():
        heading(title, "Table", *columns.values())
        for name, values in table.iterrows():
            row(name, *(_text(key, values[key]) for key in columns))


def _text(key: str, value: Any) -> str:
    if isinstance(value, str) or np.isnan(value):
        return value if isinstance(value, str) else ""
    return f"{value:.1%}" if key in ("coverage", "hard", "ball_hard") else f"{value:.2f}"
