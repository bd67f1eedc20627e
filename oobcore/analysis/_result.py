"""What `analyze_table` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from oobcore.analysis._fitting import Data, Prediction
from oobcore.analysis._folds import time_blocks
from oobcore.analysis._points import Points
from oobcore.forest import MetricForest
from oobcore.jit import Array
from oobcore.regions import (
    PredictionBalls,
    clustered_interval,
    radius,
    replay_online,
    wilson_interval,
)

UNITS = {"": 1.0, "deg": 180 / np.pi, "km": 6371.0088}  # in one radian; the Earth's mean radius


@dataclass(frozen=True, eq=False)
class TableAnalysis:
    """A forest fitted to a table, with its coverage measured on held-out rows.

    Attributes
    ----------
    predictors, response, start : list of str
        The columns in each role, guessed ones included.
    space : str
        The kind of the response's space.
    cluster, time : str or None
        The cluster column and the time column.
    kinds : dict
        What each predictor was read as.
    forest : MetricForest or DisplacementForest
        The forest, fitted to every usable row.
    importance : DataFrame
        As in `MetricForest.oob_importance`.
    unit : str
        "deg" or "km" if distances, which are in radians, are also given in that unit. Else empty.
    skipped : DataFrame
        The rows that were left out: file, line and reason.
    notes : list of str
        What was assumed or found, in sentences.
    """

    predictors: list[str]
    response: list[str]
    space: str
    forest: MetricForest
    skipped: pd.DataFrame
    notes: list[str]
    start: list[str]
    cluster: str | None
    time: str | None
    delay: float
    kinds: dict[str, str]
    unit: str
    cleaned: pd.DataFrame = field(repr=False)
    data: Data = field(repr=False)
    _reader: Points = field(repr=False)
    _new: Prediction = field(repr=False)
    _trials: list[Prediction] = field(repr=False)
    _shuffled: list[Prediction] = field(repr=False)

    @cached_property
    def importance(self) -> pd.DataFrame:
        """The rise in out-of-bag error when each predictor is shuffled."""
        names = pd.Index([predictor.name for predictor in self.data.predictors], name="predictor")
        return self.forest.oob_importance(3, self.forest.random_state).set_axis(names)

    @property
    def held_out_as(self) -> str:
        """How rows were held out, in words."""
        new = [f"new values of {self.cluster}"] if self.cluster else []
        return (
            " and ".join(new + [f"later values of {self.time}"] * bool(self.time)) or "single rows"
        )

    @property
    def rival(self) -> str:
        """The trivial prediction that the forest is compared with, in words."""
        return "the starting point" if self.start else "the overall mean"

    def predictions(self, alpha: float = 0.1, adaptive: bool = False) -> pd.DataFrame:
        """Tabulate the balls of the rows that have no response.

        Parameters
        ----------
        alpha : float, default=0.1
            The share of responses that the balls may miss.
        adaptive : bool, default=False
            Whether each row gets its own radius, as in `MetricForest.predict_balls`.

        Returns
        -------
        DataFrame
            Each row's own columns, its ``predicted_`` columns and its ``radius``, indexed by line.
            With a `unit`, ``radius_deg`` or ``radius_km`` follows.
        """
        if not len(self._new.rows):
            held = self.held_out(alpha)
            return held.drop(columns=["error", f"error_{self.unit}", "hit"], errors="ignore").head(
                0
            )
        return self._tabulate(self._new.rows, self._new.balls(alpha, adaptive))

    def held_out(self, alpha: float = 0.1, adaptive: bool = False) -> pd.DataFrame:
        """Tabulate the balls of the held-out rows, each from a forest that never saw it.

        Parameters
        ----------
        alpha, adaptive
            As in `predictions`.

        Returns
        -------
        DataFrame
            The columns of `predictions`, with each row's ``error`` and whether it is a ``hit``.
        """
        tables = [self._tabulate(t.rows, t.balls(alpha, adaptive), t.errors) for t in self._trials]
        return pd.concat(tables).sort_index()

    def summary(self, alpha: float = 0.1, adaptive: bool = False) -> dict[str, float]:
        """Summarise the held-out rows. Distances are in the space's own unit.

        Parameters
        ----------
        alpha, adaptive
            As in `predictions`.

        Returns
        -------
        dict
            ``rows`` and ``held_out`` count rows. ``coverage`` has the 95% interval ``coverage_low``
            to ``coverage_high``, which allows for clusters and time. ``radius`` is the mean radius
            and ``rms_error`` the root mean square error. ``rival_coverage``, ``rival_radius`` and
            ``rival_rms_error`` are those of the overall mean, or of the starting point. With a
            time column there is ``online_coverage``. With clusters or time there is
            ``shuffled_coverage``, the misleading figure that ignoring them would give.
        """
        rows, errors, radii = _pooled(self._trials, alpha, adaptive)
        hits, units = errors <= radii, self._independent_units(rows, errors)
        low, high = (
            wilson_interval(hits.sum(), len(hits))
            if units is None
            else clustered_interval(hits, units)
        )
        trivial = np.concatenate([trial.trivial_errors[1] for trial in self._trials])
        sizes = np.repeat(
            [radius(trial.trivial_errors[0], alpha, warn=False) for trial in self._trials],
            [len(trial.rows) for trial in self._trials],
        )
        summary = {
            "rows": len(self.forest.oob_errors_),
            "held_out": len(rows),
            "coverage": float(hits.mean()),
            "coverage_low": low,
            "coverage_high": high,
            "radius": float(radii.mean()),
            "rms_error": float(np.sqrt(np.mean(errors**2))),
            "rival_coverage": float(np.mean(trivial <= sizes)),
            "rival_radius": float(sizes.mean()),
            "rival_rms_error": float(np.sqrt(np.mean(trivial**2))),
        }
        if self._shuffled:
            _, their_errors, their_radii = _pooled(self._shuffled, alpha, adaptive)
            summary["shuffled_coverage"] = float(np.mean(their_errors <= their_radii))
        if self.time:
            summary["online_coverage"] = float(
                self.running_coverage(alpha, adaptive).online.iloc[-1]
            )
        return summary

    def running_coverage(self, alpha: float = 0.1, adaptive: bool = False) -> pd.DataFrame:
        """Follow the held-out rows through time, with fixed radii and with those of `OnlineBalls`.

        Parameters
        ----------
        alpha, adaptive
            As in `predictions`.

        Returns
        -------
        DataFrame
            One row for each held-out row, in order of ``time``. ``fixed`` and ``online`` are the
            shares covered so far. An outcome corrects the online radii after the `delay`.
        """
        if self.data.times is None:
            raise ValueError("Running coverage needs a time column. Choose one.")
        rows, errors, radii = _pooled(self._trials, alpha, adaptive)
        times = self.data.times[rows]
        order, counts = np.argsort(times, kind="stable"), np.arange(1, len(rows) + 1)
        sizes = {
            "fixed": radii,
            "online": replay_online(errors, radii, times, times + self.delay, alpha),
        }
        shares = {name: (errors <= size)[order].cumsum() / counts for name, size in sizes.items()}
        return pd.DataFrame({"time": self.cleaned[self.time].iloc[rows[order]], **shares})

    def balls(self, lines: Any, alpha: float = 0.1, adaptive: bool = False) -> PredictionBalls:
        """Return the balls of rows that are held out or to be predicted.

        Parameters
        ----------
        lines : array-like of int
            The rows' lines in the file.
        alpha, adaptive
            As in `predictions`.

        Returns
        -------
        PredictionBalls
            One ball for each line.
        """
        parts = [part for part in (*self._trials, self._new) if len(part.rows)]
        known = self.cleaned.index[np.concatenate([part.rows for part in parts])]
        if (places := known.get_indexer(lines)).min() < 0:
            raise ValueError("Only rows that are held out or to be predicted have a ball.")
        balls = [part.balls(alpha, adaptive) for part in parts]
        centers, radii = (
            np.concatenate([b.centers for b in balls]),
            np.concatenate([b.radii for b in balls]),
        )
        return PredictionBalls(self.data.space, centers[places], radii[places], alpha)

    def _independent_units(self, rows: Array, errors: Array) -> Array | None:
        if self.data.clusters is not None:
            return self.data.clusters[rows]
        return None if self.data.times is None else time_blocks(self.data.times[rows], errors)

    def _tabulate(
        self, rows: Array, balls: PredictionBalls, errors: Array | None = None
    ) -> pd.DataFrame:
        centers = self._reader.to_values(balls.centers).reshape(len(rows), -1)
        added = {f"predicted_{name}": c for name, c in zip(self.response, centers.T, strict=True)}
        distances = {"radius": balls.radii} | ({} if errors is None else {"error": errors})
        added |= distances | ({} if errors is None else {"hit": errors <= balls.radii})
        if self.unit:
            added |= {f"{name}_{self.unit}": UNITS[self.unit] * d for name, d in distances.items()}
        shown = self.cleaned.iloc[rows].rename(
            columns=lambda name: f"{name} (yours)" if name in added else name
        )
        return pd.concat([shown, pd.DataFrame(added, shown.index)], axis=1).rename_axis("line")


def _pooled(trials: list[Prediction], alpha: float, adaptive: bool) -> list[Array]:
    """The held-out rows, their errors and their radii."""
    parts = [(trial.rows, trial.errors, trial.balls(alpha, adaptive).radii) for trial in trials]
    return [np.concatenate(values) for values in zip(*parts, strict=True)]
