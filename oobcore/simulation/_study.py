"""What a coverage study is, and one replicate of it."""

import time
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oobcore.estimators import MetricForest, SplitConformalBalls, TunedForest
from oobcore.inputs.validation import check_alpha, check_choice, check_count
from oobcore.regions import Calibration
from oobcore.simulation._scenarios import Scenario, scenario

COLUMNS = {
    "scenario": str,
    "value": float,
    "n": int,
    "replicate": int,
    "balls": str,
    "alpha": float,
    "type_i": int,
    "type_ii": float,
    "type_iii": int,
    "type_iv": float,
    "radius": float,
    "volume": float,
    "mse": float,
    "seconds": float,
}


class Task(NamedTuple):
    scenario: str
    value: float
    n: int
    replicate: int


@dataclass(frozen=True)
class Study:
    """The settings of a coverage study. The defaults are the paper's, and so are its forests.

    Parameters
    ----------
    scenarios : sequence, default=("sphere",)
        Names, which stand for all the values studied, or (name, value) pairs.
    sizes : sequence of int, default=(50, 100, 200, 500)
        The sample sizes.
    alphas : sequence of float, default=(0.01, 0.05, 0.1)
        The shares that the balls may miss.
    replicates : int, default=1000
        The samples of each scenario and size.
    balls : sequence of {"oob", "split"}, default=("oob",)
        Out-of-bag balls, split-conformal ones, or both.
    tuning : {"cv", "oob", "none"}, default="cv"
        As `by` in `TunedForest`. "none" has leaves of 5.
    method : str, default="rfwlcfr"
        As in `MetricForest`.
    n_estimators : int, default=200
        The number of trees.
    n_test : int, default=1000
        The fresh pairs that judge a replicate, and as many responses at the fixed x.
    split_rank : {"plain", "conformal"}, default="plain"
        The order statistic of split-conformal balls. The paper's tables have the first.
    seed : int, default=0
        Draws everything.
    """

    scenarios: Sequence[Any] = ("sphere",)
    sizes: Sequence[int] = (50, 100, 200, 500)
    alphas: Sequence[float] = (0.01, 0.05, 0.1)
    replicates: int = 1000
    balls: Sequence[str] = ("oob",)
    tuning: str = "cv"
    method: str = "rfwlcfr"
    n_estimators: int = 200
    n_test: int = 1000
    split_rank: str = "plain"
    seed: int = 0

    def __post_init__(self) -> None:
        pairs: list[tuple[str, float]] = []
        for entry in _listed(self.scenarios):
            name, values = (
                (entry, scenario(entry).values) if isinstance(entry, str) else (entry[0], entry[1:])
            )
            pairs += [(name, float(scenario(name, value).value)) for value in values]
        for kind in _listed(self.balls):
            check_choice(kind, "balls", ("oob", "split"))
        lists: dict[str, list[Any]] = {
            "scenarios": pairs,
            "sizes": [check_count(n, "A size", 10) for n in _listed(self.sizes)],
            "alphas": [check_alpha(alpha) for alpha in _listed(self.alphas)],
            "balls": _listed(self.balls),
        }
        for name, values in lists.items():
            if not values:
                raise ValueError(
                    f"A study needs at least one of its {name}, and the list is empty."
                )
            object.__setattr__(self, name, tuple(sorted(set(values))))
        for name, least in (("replicates", 1), ("n_estimators", 20), ("n_test", 1), ("seed", 0)):
            object.__setattr__(self, name, check_count(getattr(self, name), name, least))
        check_choice(self.tuning, "tuning", ("cv", "oob", "none"))
        check_choice(self.method, "method", ("rfwlcfr", "frf", "mrf"))
        check_choice(self.split_rank, "split_rank", ("plain", "conformal"))

    def __len__(self) -> int:
        """The number of replicates over all cells."""
        return len(self.scenarios) * len(self.sizes) * self.replicates


def _listed(values: Any) -> list[Any]:
    return [values] if np.isscalar(values) else list(values)


def tasks(study: Study) -> Iterator[Task]:
    """All cells advance together, so a study stopped early is a smaller study."""
    for replicate in range(study.replicates):
        for name, value in study.scenarios:
            for n in study.sizes:
                yield Task(name, value, n, replicate)


def _model(study: Study, source: Scenario, kind: str, seed: int) -> Any:
    forest = MetricForest(
        source.space,
        method=study.method,
        splitter=source._splitter,
        criterion="frechet",  # a stored study must resume with the algorithm it began with
        n_estimators=study.n_estimators,
        random_state=seed,
        screen="off",
    )
    tuned = (
        forest if study.tuning == "none" else TunedForest(forest, study.tuning, source._leaf_sizes)
    )
    return tuned if kind == "oob" else SplitConformalBalls(tuned, random_state=seed)


def run_replicate(study: Study, task: Task) -> list[tuple[Any, ...]]:
    """Rows of `COLUMNS`, one for each kind of ball and each alpha. One fit serves every alpha.

    The random numbers depend on the study's seed and the task alone.
    """
    source = scenario(task.scenario, task.value)
    cell = zlib.crc32(f"{task.scenario} {task.value!r}".encode())
    rng = np.random.default_rng([study.seed, cell, task.n, task.replicate])
    X, y = source.sample(task.n, rng)
    seed = int(rng.integers(2**31))
    X_new, y_new = source.sample(study.n_test, rng)
    y_fixed = source.respond(np.repeat(source.fixed_x, study.n_test, axis=0), rng)
    rows = []
    for kind in study.balls:
        start = time.perf_counter()
        model = _model(study, source, kind, seed).fit(X, y)
        seconds = time.perf_counter() - start
        centers = model.predict(np.vstack([X_new, source.fixed_x]))
        anywhere = source.space.distance(centers[:-1], y_new)
        fixed = source.space.distance(centers[-1], y_fixed)
        if kind == "oob":
            errors = getattr(model, "best_estimator_", model).oob_errors_
            rank = "plain"
        else:
            errors = model.calibration_errors_
            rank = study.split_rank
        radii = np.array(
            [Calibration(errors, rank=rank).threshold(alpha) for alpha in study.alphas]
        )
        try:
            volumes = source.space.volume(centers[-1], radii)
        except NotImplementedError:
            volumes = np.full(len(radii), np.nan)
        for alpha, size, volume in zip(study.alphas, radii, volumes, strict=True):
            hits, fixed_hits = anywhere <= size, fixed <= size
            coverages = int(hits[0]), hits.mean(), int(fixed_hits[0]), fixed_hits.mean()
            rows.append(
                (*task, kind, alpha, *coverages, size, volume, np.mean(anywhere**2), seconds)
            )
    return rows
