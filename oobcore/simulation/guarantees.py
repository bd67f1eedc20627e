"""A proved, an asymptotic and a measured level, side by side on the same simulated samples."""

import pandas as pd

from oobcore.estimators import ConformalRegions, MetricForest
from oobcore.runtime.notes import collect_notes
from oobcore.runtime.threads import in_slices
from oobcore.simulation._scenarios import scenario

_TEST_ROWS = 200
_N_TREES = 50


def compare_guarantees(n: int, alpha: float, replicates: int = 100) -> pd.DataFrame:
    """Fit three kinds of region to samples of n rows, whose errors are long and tilted.

    Returns one row a kind: its ``guarantee``, its mean ``coverage`` of fresh rows with that mean's
    ``standard_error``, and the median over samples of its mean ``area``.
    """
    source = scenario("tilted")

    def replicate(part: slice) -> list[tuple[str, str, float, float]]:
        X, y = source.sample(n + _TEST_ROWS, random_state=part.start)
        forest = MetricForest(n_estimators=_N_TREES, random_state=part.start, screen="off")
        forest.fit(X[:n], y[:n])
        proved = ConformalRegions(forest).fit(X[:n], y[:n])
        kinds = {
            "Conformal ellipsoid": proved.predict_regions(X[n:], alpha, "ellipsoid"),
            "Out-of-bag ball": forest.predict_regions(X[n:], alpha, "ball"),
            "Out-of-bag ellipsoid": forest.predict_regions(X[n:], alpha, "ellipsoid"),
        }
        return [
            (name, regions.guarantee, regions.contains(y[n:]).mean(), regions.volumes().mean())
            for name, regions in kinds.items()
        ]

    with collect_notes():
        results = in_slices(replicate, replicates, 1, 1, task="Fitting samples")
    table = pd.DataFrame(sum(results, []), columns=["region", "guarantee", "coverage", "area"])
    return table.groupby("region").agg(
        guarantee=("guarantee", "first"),
        coverage=("coverage", "mean"),
        standard_error=("coverage", "sem"),
        area=("area", "median"),
    )
