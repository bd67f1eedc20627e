"""What the server's two adjustments of its process are worth. Each case is a process."""

import gc
import resource
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

from benchmarks.report import heading, row

TURNS = 5


def import_seconds(is_tuned: bool) -> list[float]:
    """Import what the first page needs, with or without the garbage collector."""
    start = time.perf_counter()
    if is_tuned:
        gc.disable()
    import oobcore.dashboard.sunspots.answer  # noqa: F401

    return [time.perf_counter() - start]


def resident_megabytes(is_tuned: bool) -> list[float]:
    """Fit the cyclones six times, two at a time. Returns the last size and the peak, in MB."""
    from oobcore import MetricForest
    from oobcore.dashboard import heap
    from oobcore.datasets import example_options, example_path
    from oobcore.regression import analyze_table

    def fit(seed: int) -> None:
        forest = MetricForest(n_estimators=60, n_jobs=-1)
        options = example_options("cyclones")
        analyze_table(example_path("cyclones"), **options, forest=forest, seed=seed)
        gc.collect()
        if is_tuned:
            heap.trim_heap()

    if is_tuned:
        heap.share_one_heap()
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(fit, range(6)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return [psutil.Process().memory_info().rss / 1e6, peak]


def main() -> None:
    heading("Tuning the server's process", "Case", "Without", "With")
    for case, turns in (("import_seconds", TURNS), ("resident_megabytes", 1)):
        command = [sys.executable, "-m", "benchmarks.process", case]
        found = [
            [subprocess.check_output([*command, flag]).split() for flag in "01"]
            for _ in range(turns)
        ]
        row(case, *np.median(np.array(found, float), axis=0).round(2))


if __name__ == "__main__":
    print(*globals()[sys.argv[1]](sys.argv[2] == "1"))
