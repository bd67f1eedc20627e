"""The models of a table's labelled rows, with the schema by which they read other rows."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.estimators import BlendedForest, MetricForest, calibrated_regions
from oobcore.notes import Note, collect_notes
from oobcore.regions import CalibratedRegions
from oobcore.regression._cautions import unlike_training
from oobcore.regression.dataset import Dataset, ModelSpec, RegionSpec
from oobcore.tables import Hints
from oobcore.tables.schema.table_schema import TableSchema
from oobcore.tables.text import Log


class NewRows(NamedTuple):
    """A new table's usable rows: as the model takes them, and as they were read."""

    X: Any
    cleaned: pd.DataFrame
    log: Log


@dataclass(frozen=True, eq=False)
class TableModel:
    """The paper's `forest`, and the `model` that gives the centers, which may be the same.

    Both are fitted to the rows `labelled` of `data`. The rows `unlabelled` are to be predicted.
    """

    schema: TableSchema
    data: Dataset
    labelled: Array
    unlabelled: Array
    forest: MetricForest
    model: MetricForest | BlendedForest
    _cached_regions: dict[RegionSpec, CalibratedRegions] = field(default_factory=dict, init=False)

    @classmethod
    def fit(
        cls, schema: TableSchema, data: Dataset, labelled: Array, unlabelled: Array, spec: ModelSpec
    ) -> tuple["TableModel", list[Note]]:
        """Return the models, and the notes of the one that gives the centers."""
        with collect_notes():
            forest = data.fit_forest(spec.template, labelled)
            model = data.fit_blend(spec.template, labelled) if spec.blend else forest
        return cls(schema, data, labelled, unlabelled, forest, model), list(model.notes_)

    @property
    def is_blend(self) -> bool:
        """Whether the centers come from the blend."""
        return self.model is not self.forest

    @cached_property
    def importance(self) -> pd.DataFrame:
        """The forest's permutation importance, by the names of the table's columns."""
        names = pd.Index([predictor.name for predictor in self.data.predictors], name="predictor")
        return self.forest.oob_importance(3, self.forest.random_state).set_axis(names)

    def read(self, source: Any, hints: Hints, time: str | None) -> NewRows:
        """Read a new table by the schema. The `time` column may run beyond its training range."""
        table, predictors, start, cleaned, usable = self.schema.read(source, hints)
        rows = np.flatnonzero(usable)
        if not len(rows):
            raise ValueError(
                " ".join([f"No row of {table.name} can be used.", *table.log.describe(3)])
            )
        seen = [predictor.values[self.labelled] for predictor in self.data.predictors]
        table.log.notes += unlike_training(table, predictors, seen, rows, time)
        new = Dataset(self.data.space, predictors, np.zeros(0), start)
        return NewRows(new.inputs(rows, self.labelled, self.data), cleaned.iloc[rows], table.log)

    def regions(self, X: Any, spec: RegionSpec) -> CalibratedRegions:
        """Give the regions of any rows, at every level."""
        model = self.forest if spec.plain_forest else self.model
        return calibrated_regions(model, X, spec.shape, spec.bounds)

    def unlabelled_regions(self, spec: RegionSpec) -> CalibratedRegions:
        """Give the regions of the table's own rows to predict. They go down the trees once."""
        if spec not in self._cached_regions:
            X = self.data.inputs(self.unlabelled, self.labelled)
            self._cached_regions[spec] = self.regions(X, spec)
        return self._cached_regions[spec]
