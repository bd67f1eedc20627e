"""100,000 simulated rows, beside LightGBM's forest at a like leaf size, with a profile of ours."""

import cProfile
import os
import pstats
import warnings
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.report import heading, row
from benchmarks.speed import fit, ours, timed
from oobcore.runtime.arrays import Array

N_ROWS = 100_000
N_TREES = 100
N_RUNS = 5
STAGES = {
    "grow": "Growing trees, with one sort of each column",
    "_predict_training": "Out-of-bag predictions",
    "screened": "Looking for copies",
}


def _sample(n_columns: int) -> tuple[Array, Array]:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(N_ROWS, n_columns))
    return X, np.sin(X[:, 0]) + X[:, 1] * X[:, 2] + rng.normal(size=N_ROWS)


def main() -> None:
    from lightgbm import LGBMRegressor

    warnings.simplefilter("ignore")
    # Both grow about 500 leaves: 150 bootstrap copies are 95 distinct rows.
    forest = partial(ours, n_estimators=N_TREES, splitter="best", min_samples_leaf=150)
    settings = {"min_child_samples": 95, "subsample": 0.632, "subsample_freq": 1, "verbose": -1}
    peer = partial(LGBMRegressor, boosting_type="rf", num_leaves=1000, n_estimators=N_TREES)
    forest().fit(*(values[:1000] for values in _sample(3)))  # load the kernels

    heading("LightGBM's time over ours", "Columns", "Threads", "Worst", "Median", "Best")
    for n_columns in (3, 10):
        data = _sample(n_columns)
        for threads in (1, os.cpu_count()):
            mine = fit(partial(forest, n_jobs=threads), *data)
            theirs = fit(partial(peer, n_jobs=threads, **settings), *data)
            with threadpool_limits(threads):
                ratios = [timed(theirs) / timed(mine) for _ in range(N_RUNS)]
            row(n_columns, threads, *(f"{r:.2f}" for r in np.quantile(ratios, [0, 0.5, 1])))

    heading("Our time with ten columns and one thread", "Stage", "Share")
    with cProfile.Profile() as profiler:
        total = timed(fit(forest, *_sample(10)))
    functions = pstats.Stats(profiler).get_stats_profile().func_profiles
    for name, stage in STAGES.items():
        row(stage, f"{functions[name].cumtime / total:.0%}")
