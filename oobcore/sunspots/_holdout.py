"""The paper's protocol: within each cycle, fit to some groups and test on the rest."""

import copy
from collections.abc import Callable, Sequence
from numbers import Real

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import clone

from oobcore._checks import check_count
from oobcore._jit import in_slices, thread_count
from oobcore._paths import DATA
from oobcore.spaces import Spheroid
from oobcore.sunspots._columns import require
from oobcore.sunspots._forecast import Forecast
from oobcore.sunspots._model import LEAST_GROUPS, SunspotModel
from oobcore.sunspots._shapes import PAPER_AXES

LEAST_FOR_STUDY = 40  # with fewer groups, held-out coverage says next to nothing
_LEAST_PER_CYCLE = 100


def default_cycles(catalog: pd.DataFrame, own_files: bool) -> list[int]:
    """All of a user's cycles; of the built-in catalogues, the last that the paper studies."""
    return sorted(map(int, catalog.cycle.unique())) if own_files else [23]


class Holdout:
    """A copy of `model` for each cycle, fitted to all but a random share `test_size` of its groups.

    If any cycle has under 100 groups, all share one model. `seed` draws the split, and the forests
    too unless the model has a `random_state`. `models` holds the fitted copies.
    """

    def __init__(
        self, model: SunspotModel, groups: pd.DataFrame, test_size: float = 0.25, seed: int = 0
    ) -> None:
        require(groups, "group", "cycle")
        seed = check_count(seed, "seed", 0)
        if not isinstance(test_size, Real) or not 0 < test_size < 1:
            raise ValueError(
                f"test_size is {test_size!r}. Use a share between 0 and 1, such as 0.25."
            )
        if len(groups) - np.ceil(test_size * len(groups)) < LEAST_GROUPS:
            raise ValueError(
                f"{len(groups)} groups are too few: {LEAST_GROUPS} must be left to train on after "
                "the split. Loosen the filters, or add data."
            )
        if model.random_state is None:
            model = clone(model).set_params(random_state=seed % 2**32)
        apart = groups.cycle.value_counts().min() >= _LEAST_PER_CYCLE
        self.models: list[SunspotModel] = []
        self._tests: list[pd.DataFrame] = []
        for cycle, rows in groups.groupby("cycle") if apart else [(0, groups)]:
            place = np.random.default_rng([seed, int(cycle)]).permutation(len(rows))
            held = place < np.ceil(test_size * len(rows))
            self.models.append(clone(model).fit(rows[~held]))
            self._tests.append(rows[held])
        self._prepare()

    def _prepare(self) -> None:
        self._at_level = [
            model._prepare(test) for model, test in zip(self.models, self._tests, strict=True)
        ]

    def forecast(self, alpha: float = 0.1) -> Forecast:
        """The balls of the held-out groups. Nothing is refitted."""
        return Forecast(
            tuple(
                (test, balls(alpha))
                for test, balls in zip(self._tests, self._at_level, strict=True)
            )
        )

    def with_shape(self, a: float | str | None, c: float = 1.0) -> "Holdout":
        """The same split and trees with another spheroid."""
        other = copy.copy(self)
        other.models = [model.with_shape(a, c) for model in self.models]
        other._prepare()
        return other

    def sweep(self, alpha: float = 0.1, axes: Sequence[float] = PAPER_AXES) -> pd.DataFrame:
        """The paper's spheroid table: each a, with c = 1, against the sphere.

        Changes are shares. ``p_mse`` tests that the error is larger and ``p_area`` that the area is
        smaller, by one-sided paired t-tests, each corrected over the axes by Benjamini and
        Yekutieli's rule. Columns that end in ``_paper`` are the paper's, for its own forest on
        cycles 21 to 23 at alpha = 0.1.
        """
        return compare_shapes({a: balls(alpha) for a, balls in self._each_shape(axes).items()})

    def best_axis(self, axes: Sequence[float] = PAPER_AXES) -> float:
        """The a (with c = 1) whose out-of-bag 90% balls are smallest.

        No held-out group is looked at.
        """

        def area(a: float) -> float:
            return sum(
                len(model.groups_) * model._oob_area(Spheroid(a, 1.0)) for model in self.models
            )

        return min(axes, key=area)

    def _each_shape(self, axes: Sequence[float]) -> dict[float, Callable[[float], Forecast]]:
        """For each a, and the sphere, the function that gives the forecast at a level."""
        wanted = sorted({*axes, 1.0})
        threads = thread_count(self.models[0].n_jobs)
        shapes = in_slices(
            lambda part: self.with_shape(wanted[part.start]), len(wanted), threads, 1
        )
        return {a: shape.forecast for a, shape in zip(wanted, shapes, strict=True)}


def compare_shapes(forecasts: dict[float, Forecast]) -> pd.DataFrame:
    sphere, rows = forecasts[1.0], []
    base = sphere.summary()
    for a, forecast in forecasts.items():
        summary = forecast.summary()
        changes = {
            f"{name}_change": summary[name] / base[name] - 1 if base[name] else 0.0
            for name in ("mse", "area")
        }
        p_mse = _exceeds(forecast.table.error_deg**2, sphere.table.error_deg**2)
        p_area = _exceeds(sphere.table.area, forecast.table.area)
        tests = {} if a == 1 else {"p_mse": p_mse, "p_area": p_area}
        rows.append({"a": a, **changes, "coverage": summary["coverage"], **tests})
    table = pd.DataFrame(rows).reindex(
        columns=["a", "mse_change", "area_change", "coverage", "p_mse", "p_area"]
    )
    for name in ("p_mse", "p_area"):
        tested = table[name].dropna()
        if len(tested):
            table.loc[tested.index, name] = stats.false_discovery_control(tested, method="by")
    return table.merge(
        pd.read_csv(DATA / "paper_spheroids.csv"), "left", "a", suffixes=("", "_paper")
    )


def _exceeds(first: pd.Series, second: pd.Series) -> float:
    """The p-value for `first` being larger on average."""
    gaps = (first - second).to_numpy()
    if np.ptp(gaps) <= 1e-12 * np.abs(gaps).max():  # no variance to test against
        return float(len(gaps) < 2 or gaps[0] <= 0)
    return float(stats.ttest_1samp(gaps, 0, alternative="greater").pvalue)


def fit_without(model: SunspotModel, groups: pd.DataFrame, group: pd.DataFrame) -> SunspotModel:
    """A copy of `model` fitted without `group`: to the rest of its cycle, if that is enough."""
    others = groups[groups.group != group.group.iloc[0]]
    same_cycle = others[others.cycle == group.cycle.iloc[0]]
    return clone(model).fit(same_cycle if len(same_cycle) >= _LEAST_PER_CYCLE else others)
