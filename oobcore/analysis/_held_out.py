"""Scoring the rows that were held out."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from oobcore.analysis._fitting import LINEAR, PAPER, Choice, Data, Trial
from oobcore.analysis._folds import time_blocks
from oobcore.jit import Array
from oobcore.regions import (
    PredictionBalls,
    clustered_interval,
    radius,
    replay_online,
    wilson_interval,
)
from oobcore.spaces import Euclidean

_MEASURED_ROWS = 240  # in all the trials, for a mean size
_SIMPLER = (
    1.01  # a linear model counts as the strongest rival if the others' errors are this larger
)


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Trials, each on rows that its models never saw. Arrays run through the trials in turn."""

    trials: list[Trial]
    _sizes: dict[Any, float] = field(default_factory=dict, init=False)

    @property
    def data(self) -> Data:
        return self.trials[0].data

    @cached_property
    def rows(self) -> Array:
        return np.concatenate([trial.rows for trial in self.trials])

    def surprises(self, choice: Choice, alpha: float) -> Array:
        return np.concatenate([trial.surprises(choice, alpha) for trial in self.trials])

    def errors(self, choice: Choice) -> Array:
        return np.concatenate([trial.errors(choice) for trial in self.trials])

    @cached_property
    def _independent_units(self) -> Array | None:
        if self.data.clusters is not None or self.data.times is None:
            return None if self.data.clusters is None else self.data.clusters[self.rows]
        return time_blocks(self.data.times[self.rows], self.errors(PAPER))

    def coverage(self, choice: Choice, alpha: float) -> dict[str, float]:
        """The share that is covered, with a 95% interval that allows for clusters and time."""
        hits, units = self.surprises(choice, alpha) <= 1, self._independent_units
        low, high = (
            wilson_interval(hits.sum(), len(hits))
            if units is None
            else clustered_interval(hits, units)
        )
        return {"coverage": float(hits.mean()), "coverage_low": low, "coverage_high": high}

    def size(self, choice: Choice, alpha: float) -> float:
        """The mean of volume ** (1 / dimension), over evenly spaced rows."""
        if (choice, alpha) not in self._sizes:
            step = -(-len(self.rows) // _MEASURED_ROWS)
            logs = [trial.nested(choice).at(alpha)[::step].log_sizes(128) for trial in self.trials]
            self._sizes[choice, alpha] = float(np.exp(np.concatenate(logs)).mean())
        return self._sizes[choice, alpha]

    def radius(self, choice: Choice, alpha: float) -> float:
        """The mean radius. For another shape, that of a flat ball of the same volume."""
        regions = [trial.nested(choice).at(alpha) for trial in self.trials]
        if all(isinstance(own, PredictionBalls) for own in regions):
            return float(np.concatenate([own.radii for own in regions]).mean())
        dim = self.data.space.dim
        return float(
            self.size(choice, alpha) / Euclidean(dim).volume(np.zeros((1, dim)), 1)[0] ** (1 / dim)
        )

    def rivals(self, alpha: float) -> pd.DataFrame:
        rows = {}
        for name in self.trials[0].rival_errors:
            past, later = zip(*(trial.rival_errors[name] for trial in self.trials), strict=True)
            sizes = np.repeat(
                [radius(own, alpha, warn=False) for own in past], list(map(len, later))
            )
            errors = np.concatenate(later)
            rows[name] = np.mean(errors <= sizes), sizes.mean(), np.sqrt(np.mean(errors**2))
        table = pd.DataFrame(rows, ["coverage", "radius", "rms_error"]).T.rename_axis("rival")
        handicap = np.where(table.index == LINEAR, _SIMPLER, 1)
        return table.iloc[np.argsort(handicap * table.rms_error.to_numpy(), kind="stable")]

    def running_coverage(
        self, choice: Choice, alpha: float, delay: float
    ) -> tuple[Array, dict[str, Array]]:
        """The rows in order of time, and the shares covered so far with fixed and online sizes."""
        assert self.data.times is not None
        times, surprises = self.data.times[self.rows], self.surprises(choice, alpha)
        order, counts = np.argsort(times, kind="stable"), np.arange(1, len(times) + 1)
        factors = {"fixed": 1, "online": replay_online(surprises, times, times + delay, alpha)}
        shares = {
            name: (surprises <= own)[order].cumsum() / counts for name, own in factors.items()
        }
        return self.rows[order], shares

    @cached_property
    def fifths(self) -> Array:
        """Each row's fifth, by its expected error. Its own response is not used."""

        def ranks(trial: Trial) -> Array:
            try:
                unit = trial.nested(Choice("ellipsoid")).unit
            except ValueError:
                unit = trial.nested(Choice("scaled")).unit
            return (pd.Series(unit.log_sizes(1)).rank(method="first").to_numpy() - 0.5) / len(unit)

        return (5 * np.concatenate([ranks(trial) for trial in self.trials])).astype(int)
