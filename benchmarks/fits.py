"""The time of a fit, beside the last release's in one run. Two processes take turns."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

TURNS = 15


def cases() -> dict[str, Callable[[], Any]]:
    """Only released names are used, since the release runs this file too."""
    from oobcore import BlendedForest, MetricForest
    from oobcore.simulation import scenario

    def fit(name: str, n: int, model: Any = MetricForest, shape: str = "", **options: Any) -> Any:
        source = scenario(name)
        X, y = source.sample(n, 0)
        X = np.hstack([X, np.random.default_rng(0).normal(size=(n, 5 - X.shape[1]))])

        def work() -> None:
            fitted = model(source.space, random_state=0, **options).fit(X, y)
            if shape:
                fitted.predict_regions(X[:100], shape=shape)

        return work

    return {
        "Linear, n = 5,000": fit("linear", 5000),
        "Linear, best splitter, n = 5,000": fit("linear", 5000, splitter="best"),
        "Sphere, n = 2,000": fit("sphere", 2000),
        "The paper's forest on the sphere, n = 500": fit(
            "sphere", 500, splitter="2means", criterion="frechet"
        ),
        "Hyperboloid, n = 2,000": fit("hyperboloid", 2000),
        "2×2 matrices, n = 2,000": fit("spd-ai", 2000),
        "Medoids on the sphere, n = 300": fit("sphere", 300, method="mrf"),
        "The blend and every shape, n = 1,000": fit("tilted", 1000, BlendedForest, "auto"),
    }


def serve() -> None:
    """Answer each case's number with the seconds that it took."""
    works = list(cases().values())
    for line in sys.stdin:
        start = time.process_time()
        works[int(line)]()
        print(time.process_time() - start, flush=True)


def _worker(code: Path) -> subprocess.Popen[str]:
    settings = {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-P", __file__], env=os.environ | settings, **pipes)


def _seconds(worker: Any, case: int) -> float:
    print(case, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def main() -> None:
    from benchmarks.release import ROOT, checkout
    from benchmarks.report import heading, row

    heading("Fits beside the last release", "Case", "Seconds", "Ratio", "Quartiles of the ratio")
    with checkout() as release, _worker(ROOT) as ours, _worker(release) as theirs:
        for case, name in enumerate(cases()):
            turns = [[_seconds(w, case) for w in (ours, theirs)] for _ in range(TURNS + 1)]
            now, then = np.transpose(turns[1:])  # the first turn compiles
            low, ratio, high = np.quantile(now / then, [0.25, 0.5, 0.75])
            row(name, f"{np.median(now):.2f}", f"{ratio:.2f}", f"{low:.2f} to {high:.2f}")


if __name__ == "__main__":
    serve()
