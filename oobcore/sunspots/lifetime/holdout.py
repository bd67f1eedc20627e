"""The paper's protocol: within each cycle, fit to some groups and test on the rest."""

import copy
from collections.abc import Callable, Sequence
from numbers import Real

import numpy as np
import pandas as pd
from sklearn.base import clone

from oobcore.inputs.validation import check_count
from oobcore.runtime.threads import in_slices, stage, thread_count
from oobcore.spaces import Spheroid
from oobcore.sunspots.columns import is_simulated, require
from oobcore.sunspots.lifetime.comparison import compare_shapes
from oobcore.sunspots.lifetime.defaults import LEAST_GROUPS, LEAST_PER_CYCLE
from oobcore.sunspots.lifetime.forecast import Forecast
from oobcore.sunspots.lifetime.model import SunspotModel
from oobcore.sunspots.shapes import PAPER_AXES


class Holdout:
    """The paper's protocol: in each cycle, fit a copy of a model and hold some groups out.

    Parameters
    ----------
    model : SunspotModel
        The model to copy. `models` holds the fitted copies.
    groups : DataFrame
        From `select_groups`. If any cycle has under 100 groups, all share one model.
    test_size : float, default=0.25
        The share of groups held out, at random.
    seed : int, default=0
        Draws the split, and the forests too unless the model has a `random_state`.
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
        apart = groups.cycle.value_counts().min() >= LEAST_PER_CYCLE
        self.models: list[SunspotModel] = []
        self._tests: list[pd.DataFrame] = []
        cycles = list(groups.groupby("cycle")) if apart else [(0, groups)]
        for number, (cycle, rows) in enumerate(cycles, 1):
            place = np.random.default_rng([seed, int(cycle)]).permutation(len(rows))
            held = place < np.ceil(test_size * len(rows))
            with stage(f"cycle {cycle}" if apart else "all cycles", number, len(cycles)):
                self.models.append(clone(model).fit(rows[~held]))
            self._tests.append(rows[held])
        self._prepare()

    def _prepare(self) -> None:
        self._at_level = [
            model._prepare(test) for model, test in zip(self.models, self._tests, strict=True)
        ]

    def forecast(self, alpha: float = 0.1) -> Forecast:
        """Compute the held-out groups' balls. Nothing is refitted.

        Parameters
        ----------
        alpha : float, default=0.1
            The share of responses that the balls may miss.

        Returns
        -------
        Forecast
            The groups with their balls.
        """
        return Forecast(
            tuple(
                (test, balls(alpha))
                for test, balls in zip(self._tests, self._at_level, strict=True)
            )
        )

    def with_shape(self, a: float | str | None, c: float = 1.0) -> "Holdout":
        """Change the spheroid, and keep the split and the trees.

        Parameters
        ----------
        a : float, "auto" or None
            The equatorial axis, as in `SunspotModel`.
        c : float, default=1.0
            The polar axis.

        Returns
        -------
        Holdout
            A new study.
        """
        other = copy.copy(self)
        other.models = [model.with_shape(a, c) for model in self.models]
        other._prepare()
        return other

    def sweep(self, alpha: float = 0.1, axes: Sequence[float] = PAPER_AXES) -> pd.DataFrame:
        """Compute the paper's table of spheroids against the sphere.

        Parameters
        ----------
        alpha : float, default=0.1
            The share of responses that the balls may miss.
        axes : sequence of float, default=the paper's 13
            The values of a, with c = 1.

        Returns
        -------
        DataFrame
            One row for each a. Changes are shares. ``p_mse`` tests that the error is larger and
            ``p_area`` that the area is smaller, by one-sided paired t-tests with Benjamini and
            Yekutieli's correction. Columns that end in ``_paper`` are the paper's, for its own
            forest on cycles 21 to 23 at alpha = 0.1.
        """
        return compare_shapes(
            {a: study.forecast(alpha) for a, study in each_shape(self, axes).items()}
        )

    def best_axis(self, axes: Sequence[float] = PAPER_AXES) -> float:
        """Choose a by out-of-bag area. No held-out group is looked at.

        Parameters
        ----------
        axes : sequence of float, default=the paper's 13
            The values of a, with c = 1.

        Returns
        -------
        float
            The a whose 90% balls are smallest.
        """

        def area(a: float) -> float:
            return sum(
                len(model.groups_) * model._oob_area(Spheroid(a, 1.0)) for model in self.models
            )

        return min(axes, key=area)


def each_shape(study: Holdout, axes: Sequence[float]) -> dict[float, Holdout]:
    """Return the same study for each axis a, and for the sphere."""
    wanted = sorted({*axes, 1.0})
    threads = thread_count(study.models[0].n_jobs)

    def reshaped(part: slice) -> Holdout:
        return study.with_shape(wanted[part.start])

    shapes = in_slices(reshaped, len(wanted), threads, 1, task="Trying spheroids")
    return dict(zip(wanted, shapes, strict=True))


def at_any_level(model: SunspotModel, groups: pd.DataFrame) -> Callable[[float], Forecast]:
    """`forecast` for named groups, which go down the trees once."""
    balls = model._prepare(groups)
    return lambda alpha: Forecast(((groups, balls(alpha)),), is_simulated(model.groups_))
