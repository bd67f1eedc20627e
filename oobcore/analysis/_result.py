"""What `analyze_table` returns."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from oobcore.analysis._fitting import MEAN, PAPER, START, Choice, Data, Prediction, Rows
from oobcore.analysis._held_out import HeldOut
from oobcore.analysis._new_rows import new_rows, regions_of, tabulated
from oobcore.analysis._reading import Reading
from oobcore.analysis._report import findings, headline_scores
from oobcore.analysis._tabulation import tabulate
from oobcore.forest import BlendedForest, MetricForest
from oobcore.regions import Bounds, PredictionBalls, PredictionRegions
from oobcore.tables import Hints
from oobcore.tables.text import Aside


@dataclass(frozen=True, eq=False)
class TableAnalysis:
    """A model fitted to a table, with its coverage measured on held-out rows.

    Attributes
    ----------
    predictors, response, start : list of str
        The columns in each role, guessed ones included.
    space : str
        The kind of the response's space.
    forest : MetricForest or DisplacementForest
        The paper's forest, fitted to every usable row.
    skipped : DataFrame
        The rows that were left out: file, line and reason.
    notes : list of str
        What was assumed or found, in sentences.
    cluster, time : str or None
        The cluster column and the time column.
    delay : float
        How long after its time a row's response becomes known.
    kinds : dict
        What each predictor was read as.
    unit : str
        "deg" or "km" if distances, which are in radians, are also given in that unit. Else empty.
    cleaned : DataFrame
        The table as it was read, indexed by line.
    data : object
        The same rows as arrays, for the dashboard. Its class is internal.
    model : MetricForest, DisplacementForest or BlendedForest
        What gives the centres: the blend if one was asked for, and else `forest`.
    shape : str
        The regions' shape. For "auto", the one that was chosen.
    bounds : object or None
        Where the regions are cut: its ``low`` and ``high`` have an entry for each column.
    importance : DataFrame
        As in `MetricForest.oob_importance`, for `forest`. It is computed when it is first read.
    held_out_as, rival : str
        How rows were held out, and the trivial prediction in `summary`, in words.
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
    model: MetricForest | BlendedForest
    shape: str
    bounds: Bounds | None
    _reading: Reading = field(repr=False)
    _new: Prediction = field(repr=False)
    _trials: HeldOut = field(repr=False)
    _shuffled: HeldOut | None = field(repr=False)

    @property
    def importance(self) -> pd.DataFrame:
        """The rise in out-of-bag error when each predictor is shuffled."""
        names = pd.Index([predictor.name for predictor in self.data.predictors], name="predictor")
        if "importance" not in (kept := self._reading.computed):
            kept["importance"] = self.forest.oob_importance(3, self.forest.random_state)
        return kept["importance"].set_axis(names)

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
        return START if self.start else MEAN

    def with_shape(self, shape: str, bounds: Any = None) -> "TableAnalysis":
        """Change the regions without growing the trees again.

        Parameters
        ----------
        shape, bounds
            As in `analyze_table`.

        Returns
        -------
        TableAnalysis
            The analysis that these arguments would have given.
        """
        training = self._new.training
        limits = Bounds.read(bounds, self.data.space, self.data.y[training], self.response)
        probe = self.data.inputs(training[:1], training)
        with warnings.catch_warnings(action="ignore"):  # about a level that is not the user's yet
            chosen = self.model.predict_regions(probe, 0.5, shape, limits).shape
            try:
                self._trials.errors(Choice(chosen, limits))
            except ValueError as error:  # the trials have fewer rows
                if shape != "auto":
                    raise ValueError(f"With some rows held out: {error}") from None
                chosen = "ball"
            other = replace(self, shape=chosen, bounds=limits, notes=list(self._reading.notes))
            other.notes.extend(findings(other))
        return other

    def predictions(self, alpha: float = 0.1, adaptive: bool = False) -> pd.DataFrame:
        """Tabulate the regions of the rows that have no response.

        Parameters
        ----------
        alpha : float, default=0.1
            The share of responses that the regions may miss.
        adaptive : bool, default=False
            Whether each ball gets its own radius, as with the shape "scaled".

        Returns
        -------
        DataFrame
            Each row's own columns and its ``predicted_`` columns, indexed by line. A ball has a
            ``radius``, and with a `unit` also ``radius_deg`` or ``radius_km``. The region's ranges
            follow in the file's units, in columns that end in ``_low`` and ``_high``.
        """
        if len(self._new.rows):
            return self._tabulate(self._new, self._choice(adaptive), alpha)
        none = self._trials.trials[0].nested(self._choice(adaptive)).at(alpha)[:0]
        return tabulate(self.cleaned[:0], self._reading.response, self.unit, none)

    def predict(
        self, table: Any, alpha: float = 0.1, *, adaptive: bool = False, hints: Hints | None = None
    ) -> pd.DataFrame:
        """Tabulate the regions of every row of a new table. Nothing is fitted again.

        Its columns may differ in order, case and separator. They are read as the training table's
        were. A warning names the rows that cannot be used, or are unlike the training rows.

        Parameters
        ----------
        table : path-like or DataFrame
            A CSV or Excel table, or a frame, with the predictors and any starting point.
        alpha, adaptive
            As in `predictions`.
        hints : Hints, default=None
            Answers to questions that the file leaves open.

        Returns
        -------
        DataFrame
            The columns of `predictions`, indexed by line, or as the frame is.
        """
        rows = new_rows(self, table, hints)
        if remarks := [note for note in rows.log.describe() if not isinstance(note, Aside)]:
            warnings.warn("\n".join(remarks), stacklevel=2)
        found = tabulated(self, rows, regions_of(self, rows, adaptive).at(alpha))
        return (
            found.set_axis(table.index[found.index - 2])
            if isinstance(table, pd.DataFrame)
            else found
        )

    def held_out(self, alpha: float = 0.1, adaptive: bool = False) -> pd.DataFrame:
        """Tabulate the regions of the held-out rows, each from a model that never saw it.

        Parameters
        ----------
        alpha, adaptive
            As in `predictions`.

        Returns
        -------
        DataFrame
            The columns of `predictions`, with each row's ``error`` and whether it is a ``hit``.
        """
        tables = [self._tabulate(t, self._choice(adaptive), alpha) for t in self._trials.trials]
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
            to ``coverage_high``, which allows for clusters and time. ``radius`` is the mean radius,
            or that of a ball of the same volume, and ``rms_error`` the root mean square error.
            Unless the regions are the paper's balls, ``saving`` is the share by which they are
            narrower than those, which have ``ball_coverage`` and ``ball_radius``.
            ``rival_coverage``, ``rival_radius`` and ``rival_rms_error`` are those of the overall
            mean, or of the starting point. With a time column there is ``online_coverage``. With
            clusters or time there is ``shuffled_coverage``, the misleading figure that ignoring
            them would give.
        """
        trials, choice = self._trials, self._choice(adaptive)
        summary = {
            "rows": len(self._new.training),
            **headline_scores(self, alpha, adaptive),
            "rms_error": float(np.sqrt(np.mean(trials.errors(choice) ** 2))),
            **self.rivals(alpha).loc[self.rival].add_prefix("rival_").to_dict(),
        }
        if self._shuffled:
            summary["shuffled_coverage"] = float(
                np.mean(self._shuffled.surprises(choice, alpha) <= 1)
            )
        if self.time:
            summary["online_coverage"] = float(
                self.running_coverage(alpha, adaptive).online.iloc[-1]
            )
        return summary

    def rivals(self, alpha: float = 0.1) -> pd.DataFrame:
        """Score balls around simple predictions, on the same held-out rows.

        Parameters
        ----------
        alpha
            As in `predictions`.

        Returns
        -------
        DataFrame
            The overall mean, any starting point and a linear model, the strongest first. Each has
            its ``coverage``, ``radius`` and ``rms_error``.
        """
        return self._trials.rivals(alpha)

    def coverage_by_difficulty(self, alpha: float = 0.1, adaptive: bool = False) -> pd.DataFrame:
        """Score the held-out rows in fifths, from the least expected error to the greatest.

        Parameters
        ----------
        alpha, adaptive
            As in `predictions`.

        Returns
        -------
        DataFrame
            Each fifth's ``rows``, its ``coverage``, and the paper's ``ball_coverage``.
        """
        choices = {"coverage": self._choice(adaptive), "ball_coverage": PAPER}
        hits = {name: self._trials.surprises(own, alpha) <= 1 for name, own in choices.items()}
        fifths = pd.DataFrame(hits).groupby(self._trials.fifths + 1)
        return fifths.mean().assign(rows=fifths.size()).rename_axis("fifth")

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
        rows, shares = self._trials.running_coverage(self._choice(adaptive), alpha, self.delay)
        return pd.DataFrame({"time": self.cleaned[self.time].iloc[rows], **shares})

    def balls(self, lines: Any, alpha: float = 0.1, adaptive: bool = False) -> PredictionBalls:
        """Return the paper's balls, around `forest`, of rows that are held out or to be predicted.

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
        choice = Choice("scaled" if adaptive else "ball", None, True)
        balls: Any = self._regions(lines, choice, alpha)
        centers, radii = (
            np.concatenate([getattr(b, n) for b in balls]) for n in ("centers", "radii")
        )
        return PredictionBalls(self.data.space, centers, radii, alpha)

    def regions(
        self, lines: Any, alpha: float = 0.1, adaptive: bool = False
    ) -> list[PredictionRegions]:
        """Return the regions of rows that are held out or to be predicted.

        Parameters
        ----------
        lines, alpha, adaptive
            As in `balls`.

        Returns
        -------
        list of PredictionRegions
            One region for each line. They are kept apart, since they come from several fits.
        """
        return self._regions(lines, self._choice(adaptive), alpha)

    @property
    def is_paper(self) -> bool:
        """Whether the regions are the paper's balls."""
        return self.model is self.forest and self.shape == "ball" and not self.bounds

    def _choice(self, adaptive: bool) -> Choice:
        shape = "scaled" if adaptive and self.shape == "ball" else self.shape
        return Choice(shape, self.bounds, self.model is self.forest)

    def _regions(self, lines: Any, choice: Choice, alpha: float) -> list[PredictionRegions]:
        wanted, found = self.cleaned.index.get_indexer(lines), dict[int, PredictionRegions]()
        for part in (*self._trials.trials, self._new):
            if len(places := np.flatnonzero(np.isin(part.rows, wanted))):
                regions = part.nested(choice).at(alpha)
                found |= {part.rows[place]: regions[place] for place in places}
        if not set(wanted) <= set(found):
            raise ValueError("Only rows that are held out or to be predicted have a ball.")
        return [found[row] for row in wanted]

    def _tabulate(self, part: Rows, choice: Choice, alpha: float) -> pd.DataFrame:
        outcomes = (
            () if part is self._new else (part.errors(choice), part.surprises(choice, alpha) <= 1)
        )
        regions, shown = part.nested(choice).at(alpha), self.cleaned.iloc[part.rows]
        return tabulate(shown, self._reading.response, self.unit, regions, *outcomes)


def as_analysis(name: str, loaded: Any) -> TableAnalysis:
    if not isinstance(loaded, TableAnalysis):
        raise ValueError(
            f"{name} holds a {type(loaded).__name__}, which does not know a table's columns. Use "
            "it from Python, or save a table's analysis."
        )
    return loaded
