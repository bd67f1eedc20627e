"""The time to load a saved model, beside the time to fit it."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import oobcore
from benchmarks.report import heading, row
from oobcore import BlendedForest, MetricForest
from oobcore.spaces import Sphere, from_lonlat


def _least(work: Callable[[], Any]) -> float:
    def seconds() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(seconds() for _ in range(3))


def main() -> None:
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(10_000, 10))
    y = np.sin(6 * X[:, 0]) + X[:, 1] + rng.normal(size=len(X)) / 3
    cases = {
        "One number, 1 predictor": (MetricForest(), X[:, :1], y),
        "One number, 3 predictors": (MetricForest(), X[:, :3], y),
        "One number, 10 predictors": (MetricForest(), X, y),
        "Sphere, 3 predictors": (MetricForest(Sphere(2)), X[:, :3], from_lonlat(20 * y, X[:, 2])),
        "Blend, 10 predictors": (BlendedForest(), X, y),
    }
    heading("10,000 simulated rows, one thread", "Model", "Load / fit", "File (MB)")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.oob")
        for name, (model, rows, responses) in cases.items():
            fitting = _least(partial(model.fit, rows, responses))
            oobcore.save(model, path)
            loading = _least(partial(oobcore.load, path))
            row(name, f"{loading / fitting:.2f}", f"{path.stat().st_size / 2**20:.0f}")
