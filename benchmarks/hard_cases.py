"""Simulated tables that break a naive region, beside a plain split-conformal interval."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestRegressor
from threadpoolctl import threadpool_limits

from benchmarks.report import heading, row
from oobcore import BlendedForest
from oobcore.regression import analyze_table
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import collect_notes
from oobcore.tables.sources import Source

SAMPLES = 40
Data = tuple[Array, Array, Array, Array]
Case = Callable[[np.random.Generator], Data]


def _draw(rng: np.random.Generator, n: int = 200, skewed: bool = False, shift: float = 0) -> Data:
    """Give n training rows and 500 new ones, whose first predictor is moved by `shift`."""
    X = rng.lognormal(size=(n + 500, 5)) / 3 if skewed else rng.random((n + 500, 5))
    X[n:, 0] += shift
    noise = rng.standard_t(3, n + 500) if skewed else rng.normal(size=n + 500)
    y = 2 * X[:, 0] + np.sin(4 * X[:, 1]) + 0.3 * noise
    return X[:n], y[:n], X[n:], y[n:]


def _twice(rng: np.random.Generator, jitter: float = 0) -> Data:
    X, y, X_new, y_new = _draw(rng)
    X, y = (a.repeat(2, axis=0) for a in (X, y))
    return X + jitter * rng.normal(size=X.shape), y + jitter * rng.normal(size=400), X_new, y_new


def _spoiled(rng: np.random.Generator, value: float, in_X: bool = False, n: int = 200) -> Data:
    X, y, X_new, y_new = _draw(rng, n)
    (X[:, 0] if in_X else y)[0] += value
    return X, y, X_new, y_new


def _counts(rng: np.random.Generator) -> Data:
    X = rng.integers(3, size=(700, 2)).astype(float)
    y = rng.poisson(1 + 2 * X[:, 0]).astype(float)
    return X[:200], y[:200], X[200:], y[200:]


CASES: dict[str, Case] = {
    "Sound, 200 rows": _draw,
    "Sound, with lognormal predictors and t₃ noise": lambda rng: _draw(rng, skewed=True),
    "Sound counts in nine cells": _counts,
    "Each row twice": _twice,
    "Each row twice, with a jitter of 0.001": lambda rng: _twice(rng, 0.001),
    "One response of 9999": lambda rng: _spoiled(rng, 9999),
    "One predictor of 9999": lambda rng: _spoiled(rng, 9999, in_X=True),
    "One response off by 15 standard deviations": lambda rng: _spoiled(rng, 4.5),
    "New rows beyond the range": lambda rng: _draw(rng, shift=1.25),
    "30 rows": lambda rng: _draw(rng, 30),
    "30 rows, one off by 15 standard deviations": lambda rng: _spoiled(rng, 4.5, n=30),
}


def _measure(data: Data, seed: int) -> list[float]:
    X, y, X_new, y_new = data
    with collect_notes() as notes:
        blend = BlendedForest(n_estimators=100, random_state=seed).fit(X, y)
        regions = blend.predict_regions(X_new)
        papers_rank = blend.predict_balls(X_new).contains(y_new).mean()
    pieces = regions.intervals()

    fitting, held = np.array_split(np.random.default_rng(seed).permutation(len(y)), 2)
    peer = RandomForestRegressor(50, min_samples_leaf=5, random_state=seed).fit(
        X[fitting], y[fitting]
    )
    errors = np.sort(np.abs(y[held] - peer.predict(X[held])))
    radius = errors[int(np.ceil(0.9 * (len(held) + 1))) - 1]
    return [
        regions.contains(y_new).mean(),
        (pieces.high - pieces.low).sum() / len(y_new),
        any(note.level == "warning" for note in notes),
        papers_rank,
        np.mean(np.abs(y_new - peer.predict(X_new)) <= radius),
        2 * radius,
    ]


def _wide_table_seconds(columns: int) -> float:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.random((500, columns)).round(4)).add_prefix("x")
    source = Source(
        "wide.csv", frame.assign(y=frame.x0 + rng.random(500)).to_csv(index=False).encode()
    )
    began = time.process_time()
    analyze_table(source)
    return time.process_time() - began


def main() -> None:
    columns = (
        "Coverage",
        "Width",
        "Warned",
        "Plain ball's coverage",
        "Split's coverage",
        "Split's width",
    )
    heading("Hard cases", "Data", *columns)
    with threadpool_limits(1):
        for name, case in CASES.items():
            runs = [_measure(case(np.random.default_rng(s)), s) for s in range(SAMPLES)]
            forms = ("{:.1%}", "{:.2f}", "{:.0%}", "{:.1%}", "{:.1%}", "{:.2f}")
            row(name, *(form.format(v) for form, v in zip(forms, np.mean(runs, 0), strict=True)))
        narrow, wide = map(_wide_table_seconds, (100, 1000))
    print(
        f"\n500 rows: 100 columns take {narrow:.1f} s, and 1,000 {wide / narrow:.1f} times as long."
    )
