"""What `analyze_table` returns: one face for a table's roles, models and evaluation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.estimators import AUTO_BALL, BlendedForest, ConformalRegions, MetricForest, sampling_of
from oobcore.notes import Note, collect_notes, report_together
from oobcore.regions import (
    Bounds,
    CalibratedRegions,
    PredictionBalls,
    PredictionRegions,
    enough_rows,
)
from oobcore.regression._findings import findings
from oobcore.regression.dataset import PAPER_BALLS, Dataset, RegionSpec
from oobcore.regression.evaluation import Evaluation
from oobcore.regression.roles import Roles
from oobcore.regression.standing import coverage_note, standing
from oobcore.regression.table_model import NewRows, TableModel
from oobcore.regression.tabulation import tabulate
from oobcore.tables import Hints
from oobcore.tables.table import key
from oobcore.threads import stage
from oobcore.validation import check_alpha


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
    model : MetricForest, DisplacementForest, BlendedForest or ConformalRegions
        What gives the regions. It is `forest`, unless a blend or a proof was asked for.
    guarantee : str
        One line on whether their level is proved, asymptotic or only measured.
    shape : str
        The regions' shape. For "auto", the one that was chosen.
    bounds : object or None
        Where the regions are cut: its ``low`` and ``high`` have an entry for each column.
    importance : DataFrame
        As in `MetricForest.oob_importance`, for `forest`. It is computed when it is first read.
    alpha, adaptive
        What the methods use for these arguments by default: 0.1 and False, unless the analysis was
        saved by the command or the page with others.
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
    is_automatic: bool = False  # whether "auto" chose the shape
    alpha: float = 0.1
    adaptive: bool = False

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
        spec = RegionSpec(shape, bounds, plain_forest=self.table_model.is_plain)
        reasons = []
        with collect_notes():  # about a level that is not the user's yet
            any_row = self.data.inputs(labelled[:1], labelled)
            with stage("fitting the shape", 3, 4):
                chosen = self.table_model.regions(any_row, spec).unit.shape
            try:
                with stage("testing on held-out rows", 4, 4):
                    self.evaluation.fit_folds(spec._replace(shape=chosen), PAPER_BALLS)
            except ValueError as error:  # the folds have fewer rows
                if shape != "auto" or chosen == "ball":
                    raise ValueError(f"With some rows held out: {error}") from None
                chosen = "ball"
                text = "The shape is the ball: with some rows held out, too few are left."
                reasons.append(Note("shape", text, "info"))
            shaped = replace(self, shape=chosen, bounds=bounds, is_automatic=shape == "auto")
            spec = shaped.region_spec(adaptive=False)
            found = findings(self.roles, self.table_model, self.evaluation, spec, self.unit)
        return replace(shaped, notes=self.fit_notes + reasons + found)

    def predictions(self, alpha: float | None = None, adaptive: bool | None = None) -> pd.DataFrame:
        """Tabulate the regions of the rows that have no response.

        Parameters
        ----------
        alpha : float, default=None
            The share of responses that the regions may miss. None is the attribute `alpha`.
        adaptive : bool, default=None
            Whether each ball gets its own radius, as with the shape "scaled". None is the
            attribute `adaptive`.

        Returns
        -------
        DataFrame
            Each row's own columns and its ``predicted_`` columns, indexed by line. A ball has a
            ``radius``, and with a `unit` also ``radius_deg`` or ``radius_km``. The region's ranges
            follow in the file's units, in columns that end in ``_low`` and ``_high``; a density of
            one column also has its ``_pieces``. Last come the ``level``, a ``caution`` if the row
            is unlike the training rows, and ``hit``, which is missing for lack of a response.
        """
        spec = self.region_spec(adaptive)
        alpha = self._level(alpha)
        if not len(self.table_model.unlabelled):
            regions = self.evaluation.folds[0].regions(spec, alpha)[:0]
            return self.tabulate(
                self.cleaned[:0], regions, standing=standing(regions, [], self.data.y[:0])
            )
        regions = self.table_model.unlabelled_regions(spec).at(alpha)
        return self.tabulate_new(self.table_model.unlabelled_rows(self.cleaned), regions)

    def predict(
        self,
        table: Any,
        alpha: float | None = None,
        *,
        adaptive: bool | None = None,
        hints: Hints | None = None,
    ) -> pd.DataFrame:
        """Tabulate the regions of every row of a new table. Nothing is fitted again.

        Its columns may differ in order, case and separator. They are read as the training table's
        were. A warning names the rows that cannot be used, or are unlike the training rows. If the
        rows bring responses, it also says when too few of those lie in their regions.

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
            The columns of `predictions`, indexed by line, or as the frame is. ``hit`` says whether
            a row's region holds its response, where it has one.
        """
        rows = self.read_rows(table, hints)
        alpha = self._level(alpha)
        predictions = self.tabulate_new(rows, self.calibrated_regions(rows, adaptive).at(alpha))
        notes = [*rows.log.describe(), self.new_coverage(predictions, alpha)]
        report_together([note for note in notes if note and note.level == "warning"])
        if isinstance(table, pd.DataFrame):
            return predictions.set_axis(table.index[predictions.index - 2])
        return predictions

    def held_out(self, alpha: float | None = None, adaptive: bool | None = None) -> pd.DataFrame:
        """Tabulate the regions of the held-out rows, each from a model that never saw it.

        Parameters
        ----------
        alpha, adaptive
            As in `predictions`.

        Returns
        -------
        DataFrame
            The regions as in `predictions`, with each row's ``error`` and whether it is a ``hit``.
        """
        spec = self.region_spec(adaptive)
        alpha = self._level(alpha)
        tables = []
        for fold in self.evaluation.folds:
            regions = fold.regions(spec, alpha)
            errors = self.data.space.paired_distances(regions.centers, self.data.y[fold.test])
            hits = fold.normalized_scores(spec, alpha) <= 1
            tables.append(
                self.tabulate(self.cleaned.iloc[fold.test], regions, errors=errors, hits=hits)
            )
        return pd.concat(tables).sort_index()

    def summary(self, alpha: float | None = None, adaptive: bool | None = None) -> dict[str, float]:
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
        beside_paper = self.region_spec(adaptive=False) != PAPER_BALLS
        scores = self.evaluation.summary(
            self.region_spec(adaptive), self._level(alpha), beside_paper
        )
        return {"rows": len(self.table_model.labelled), **scores}

    def rivals(self, alpha: float | None = None) -> pd.DataFrame:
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
        return self.evaluation.rivals(self._level(alpha))

    def coverage_by_difficulty(
        self, alpha: float | None = None, adaptive: bool | None = None
    ) -> pd.DataFrame:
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
            {name: self.evaluation.hits(spec, self._level(alpha)) for name, spec in specs.items()}
        )
        quintiles = hits.groupby(self.evaluation.difficulty_quintiles + 1)
        return quintiles.mean().assign(rows=quintiles.size()).rename_axis("fifth")

    def running_coverage(
        self, alpha: float | None = None, adaptive: bool | None = None
    ) -> pd.DataFrame:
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
        rows, shares = self.evaluation.running_coverage(
            self.region_spec(adaptive), self._level(alpha)
        )
        return pd.DataFrame({"time": self.cleaned[self.time].iloc[rows], **shares})

    def balls(
        self, lines: Any, alpha: float | None = None, adaptive: bool | None = None
    ) -> PredictionBalls:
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
        adaptive = self.adaptive if adaptive is None else adaptive
        alpha = self._level(alpha)
        spec = RegionSpec("scaled" if adaptive else "ball", None, plain_forest=True)
        balls = self._regions_at(lines, spec, alpha)
        centers = np.concatenate([ball.centers for ball in balls])
        radii = np.concatenate([ball.thresholds for ball in balls])
        return PredictionBalls(self.data.space, centers, radii, alpha)

    def regions(
        self, lines: Any, alpha: float | None = None, adaptive: bool | None = None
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
        return self._regions_at(lines, self.region_spec(adaptive), self._level(alpha))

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
    def model(self) -> MetricForest | BlendedForest | ConformalRegions:
        return self.table_model.model

    @property
    def guarantee(self) -> str:
        return self.table_model.guarantee(self.region_spec())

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
        has_copies = self.data.clusters is not None
        return " and ".join(ways) or ("rows with their copies" if has_copies else "single rows")

    @property
    def is_paper(self) -> bool:
        """Whether the regions are the paper's balls."""
        return self.region_spec() == PAPER_BALLS

    # The steps of `predict`, for the command and the dashboard

    def region_spec(self, adaptive: bool | None = None) -> RegionSpec:
        """Internal: say which regions the methods above give."""
        shape = self.shape
        if shape == "ball" and (self.adaptive if adaptive is None else adaptive):
            shape = "scaled"
        elif shape == "ball" and self.is_automatic:
            fewest = min(len(fold.training) for fold in self.evaluation.folds)
            shape = AUTO_BALL if fewest < enough_rows(self.data.space) else shape
        return RegionSpec(shape, self.bounds, plain_forest=self.table_model.is_plain)

    def read_rows(self, table: Any, hints: Hints | None = None) -> NewRows:
        """Internal: read a new table."""
        return self.table_model.read(table, hints or Hints())

    def calibrated_regions(self, rows: NewRows, adaptive: bool | None = None) -> CalibratedRegions:
        """Internal: give new rows' regions at every level."""
        return self.table_model.regions(rows.X, self.region_spec(adaptive))

    def tabulate(
        self, rows: pd.DataFrame, regions: PredictionRegions, **columns: Any
    ) -> pd.DataFrame:
        """Internal: put regions, and any errors and hits, beside their cleaned rows."""
        layout = self.table_model.schema.response
        return tabulate(rows, layout, self.unit, regions, **columns)

    def tabulate_new(self, rows: NewRows, regions: PredictionRegions) -> pd.DataFrame:
        """Internal: tabulate new rows' regions, and where each row stands."""
        columns = standing(regions, rows.cautions, rows.y)
        return self.tabulate(rows.cleaned, regions, standing=columns)

    def new_coverage(self, predictions: pd.DataFrame, alpha: float) -> Note | None:
        """Internal: state the coverage of the rows of `tabulate_new` that have responses."""
        names = [name for name in predictions if key(name) == key(self.cluster or "")]
        clusters = predictions[names[0]] if self.cluster and names else None
        return coverage_note(predictions.hit, clusters, alpha, sampling_of(self.model).n_clusters)

    def at_level(self, alpha: float, adaptive: bool = False) -> "TableAnalysis":
        """Internal: make these the defaults, which are saved with the analysis."""
        return replace(self, alpha=check_alpha(alpha), adaptive=adaptive)

    def _level(self, alpha: float | None) -> float:
        return self.alpha if alpha is None else alpha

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
