"""What `analyze_table` returns: one face for a table's roles, models and evaluation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.estimators import BlendedForest, MetricForest
from oobcore.notes import Note, collect_notes, report_together
from oobcore.regions import Bounds, CalibratedRegions, PredictionBalls, PredictionRegions
from oobcore.regression._findings import findings
from oobcore.regression.dataset import PAPER_BALLS, Dataset, RegionSpec
from oobcore.regression.evaluation import Evaluation
from oobcore.regression.roles import Roles
from oobcore.regression.table_model import NewRows, TableModel
from oobcore.regression.tabulation import tabulate
from oobcore.tables import Hints


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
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

    roles: Roles
    table_model: TableModel
    evaluation: Evaluation
    shape: str
    bounds: Bounds | None
    unit: str
    cleaned: pd.DataFrame
    skipped: pd.DataFrame
    fit_notes: list[Note]  # those of `notes` that do not depend on the shape
    notes: list[Note]

    def __repr__(self) -> str:
        return f"<TableAnalysis of {self.response} ({self.space}) from {self.predictors}>"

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
        labelled = self.table_model.labelled
        bounds = Bounds.read(bounds, self.data.space, self.data.y[labelled], self.response)
        spec = RegionSpec(shape, bounds, plain_forest=not self.table_model.is_blend)
        with collect_notes():  # about a level that is not the user's yet
            any_row = self.data.inputs(labelled[:1], labelled)
            spec = spec._replace(shape=self.table_model.regions(any_row, spec).unit.shape)
            try:
                self.evaluation.errors(spec)
            except ValueError as error:  # the folds have fewer rows
                if shape != "auto":
                    raise ValueError(f"With some rows held out: {error}") from None
                spec = spec._replace(shape="ball")
            found = findings(self.roles, self.table_model, self.evaluation, spec, self.unit)
        return replace(self, shape=spec.shape, bounds=bounds, notes=self.fit_notes + found)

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
        spec = self.region_spec(adaptive)
        rows = self.table_model.unlabelled
        if len(rows):
            regions = self.table_model.unlabelled_regions(spec).at(alpha)
        else:
            regions = self.evaluation.folds[0].regions(spec, alpha)[:0]
        return self.tabulate(self.cleaned.iloc[rows], regions)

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
        rows = self.read_rows(table, hints)
        report_together([note for note in rows.log.describe() if note.level == "warning"])
        predictions = self.tabulate(rows.cleaned, self.calibrated_regions(rows, adaptive).at(alpha))
        if isinstance(table, pd.DataFrame):
            return predictions.set_axis(table.index[predictions.index - 2])
        return predictions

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
        spec = self.region_spec(adaptive)
        tables = []
        for fold in self.evaluation.folds:
            hits = fold.normalized_scores(spec, alpha) <= 1
            rows = self.cleaned.iloc[fold.test]
            tables.append(self.tabulate(rows, fold.regions(spec, alpha), fold.errors(spec), hits))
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
        scores = self.evaluation.summary(self.region_spec(adaptive), alpha, not self.is_paper)
        return {"rows": len(self.table_model.labelled), **scores}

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
        return self.evaluation.rivals(alpha)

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
        specs = {"coverage": self.region_spec(adaptive), "ball_coverage": PAPER_BALLS}
        hits = pd.DataFrame(
            {name: self.evaluation.hits(spec, alpha) for name, spec in specs.items()}
        )
        quintiles = hits.groupby(self.evaluation.difficulty_quintiles + 1)
        return quintiles.mean().assign(rows=quintiles.size()).rename_axis("fifth")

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
        rows, shares = self.evaluation.running_coverage(self.region_spec(adaptive), alpha)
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
        spec = RegionSpec("scaled" if adaptive else "ball", None, plain_forest=True)
        balls = self._regions_at(lines, spec, alpha)
        centers = np.concatenate([ball.centers for ball in balls])
        radii = np.concatenate([ball.thresholds for ball in balls])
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
        return self._regions_at(lines, self.region_spec(adaptive), alpha)

    @property
    def predictors(self) -> list[str]:
        return self.roles.predictors

    @property
    def response(self) -> list[str]:
        return self.table_model.schema.response.columns

    @property
    def start(self) -> list[str]:
        return self.roles.start

    @property
    def space(self) -> str:
        return self.roles.space

    @property
    def cluster(self) -> str | None:
        return self.roles.cluster

    @property
    def time(self) -> str | None:
        return self.roles.time

    @property
    def delay(self) -> float:
        return self.evaluation.delay

    @property
    def kinds(self) -> dict[str, str]:
        return self.table_model.schema.kinds

    @property
    def data(self) -> Dataset:
        return self.table_model.data

    @property
    def forest(self) -> MetricForest:
        return self.table_model.forest

    @property
    def model(self) -> MetricForest | BlendedForest:
        return self.table_model.model

    @property
    def importance(self) -> pd.DataFrame:
        return self.table_model.importance.copy()

    @property
    def rival(self) -> str:
        return self.evaluation.trivial_rival

    @property
    def held_out_as(self) -> str:
        ways = [f"new values of {self.cluster}"] if self.cluster else []
        ways += [f"later values of {self.time}"] if self.time else []
        return " and ".join(ways) or "single rows"

    @property
    def is_paper(self) -> bool:
        """Whether the regions are the paper's balls."""
        return self.region_spec() == PAPER_BALLS

    # The steps of `predict`, for the command and the dashboard

    def region_spec(self, adaptive: bool = False) -> RegionSpec:
        """Internal: say which regions the methods above give."""
        shape = "scaled" if adaptive and self.shape == "ball" else self.shape
        return RegionSpec(shape, self.bounds, plain_forest=not self.table_model.is_blend)

    def read_rows(self, table: Any, hints: Hints | None = None) -> NewRows:
        """Internal: read a new table."""
        return self.table_model.read(table, hints or Hints(), self.time)

    def calibrated_regions(self, rows: NewRows, adaptive: bool = False) -> CalibratedRegions:
        """Internal: give new rows' regions at every level."""
        return self.table_model.regions(rows.X, self.region_spec(adaptive))

    def tabulate(
        self, rows: pd.DataFrame, regions: PredictionRegions, *outcomes: Array
    ) -> pd.DataFrame:
        """Internal: put regions, and any errors and hits, beside their cleaned rows."""
        return tabulate(rows, self.table_model.schema.response, self.unit, regions, *outcomes)

    def _regions_at(self, lines: Any, spec: RegionSpec, alpha: float) -> list[PredictionRegions]:
        wanted = self.cleaned.index.get_indexer(lines)
        found: dict[int, PredictionRegions] = {}

        def add(rows: Array, regions: PredictionRegions) -> None:
            found.update({rows[k]: regions[k] for k in np.flatnonzero(np.isin(rows, wanted))})

        for fold in self.evaluation.folds:
            if np.isin(fold.test, wanted).any():
                add(fold.test, fold.regions(spec, alpha))
        if np.isin(self.table_model.unlabelled, wanted).any():
            add(self.table_model.unlabelled, self.table_model.unlabelled_regions(spec).at(alpha))
        if not set(wanted) <= set(found):
            raise ValueError("Only rows that are held out or to be predicted have a ball.")
        return [found[row] for row in wanted]
