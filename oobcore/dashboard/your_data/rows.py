"""The rows that the Your data page can show: a table's own, or those of a second file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.dashboard.caching import cached
from oobcore.dashboard.uploads import Upload
from oobcore.notes import Note
from oobcore.regions import CalibratedRegions, PredictionRegions
from oobcore.regression import TableAnalysis
from oobcore.regression.report import lines_of
from oobcore.regression.table_model import NewRows
from oobcore.tables.schema.headers import is_identifier
from oobcore.tables.table import Table


@dataclass(frozen=True)
class Rows:
    """The `new` rows with their `regions`, and the `held` lines of the analysis's own table.

    `table` is the file that they come from. A saved model has only its `cleaned` rows.
    """

    analysis: TableAnalysis
    table: Table | None
    cleaned: pd.DataFrame
    new: NewRows | None
    regions: CalibratedRegions | None
    held: pd.Index
    skipped: pd.DataFrame

    @classmethod
    def of_table(cls, analysis: TableAnalysis, table: Table | None) -> "Rows":
        model = analysis.table_model
        new = regions = None
        if len(model.unlabelled):
            new = model.unlabelled_rows(analysis.cleaned)
            regions = model.unlabelled_regions(analysis.region_spec())
        held = lines_of(analysis)[1]
        return cls(analysis, table, analysis.cleaned, new, regions, held, analysis.skipped)

    @cached_property
    def new_lines(self) -> pd.Index:
        return self.new.cleaned.index if self.new else self.held[:0]

    @property
    def lines(self) -> pd.Index:
        return self.new_lines.append(self.held)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """The rows as the file has them."""
        return self.cleaned.astype(str).fillna("") if self.table is None else self.table.cells

    @cached_property
    def names(self) -> pd.Series:
        """Each row's identifier, or else its cluster."""
        table = self.table
        found = (c for c in self.cells.columns[:3] if table and is_identifier(table, c))
        column = next(found, self.analysis.cluster)
        if column not in self.cells:
            return pd.Series("", self.cells.index)
        cells = self.cells[column].str[:40]
        return cells if cells.str.contains(r"[^\W\d]").any() else f"{column} " + cells

    def title(self, line: int) -> str:
        return f"{self.names[line]} (line {line})" if self.names[line] else f"line {line}"

    def region(self, line: int, alpha: float) -> PredictionRegions:
        if self.regions is not None and line in self.new_lines:
            return self.regions.at(alpha)[self.new_lines.get_loc(line)]
        return self.analysis.regions([line], alpha)[0]

    def truth(self, line: int) -> Array | None:
        if self.new and line in self.new_lines:
            y = self.new.y[[self.new_lines.get_loc(line)]]
        else:
            y = self.analysis.data.y[[self.analysis.cleaned.index.get_loc(line)]]
        return None if np.isnan(y).any() else y

    def caution(self, line: int) -> str:
        is_new = self.new and line in self.new_lines
        return self.new.cautions[self.new_lines.get_loc(line)] if self.new and is_new else ""

    def predictions(self, alpha: float) -> pd.DataFrame:
        if self.new is None or self.regions is None:
            return self.analysis.predictions(alpha)
        return self.analysis.tabulate_new(self.new, self.regions.at(alpha))

    def notes(self, alpha: float) -> list[Note]:
        """Those of the analysis and of a second file, with that file's coverage if it is known."""
        if self.new is None or self.cleaned is self.analysis.cleaned:
            return self.analysis.notes
        covered = self.analysis.new_coverage(self.predictions(alpha), alpha)
        return [*filter(None, [covered]), *self.new.log.notes, *self.analysis.notes]


@cached(1)
def _read(upload: Upload, model: str, analysis: TableAnalysis) -> tuple[NewRows, CalibratedRegions]:
    """The text `model` tells analyses apart, which their repr does not."""
    new = analysis.read_rows(upload.sources, upload.hints)
    return new, analysis.calibrated_regions(new)


def of_second_file(upload: Upload, table: Table, model: str, analysis: TableAnalysis) -> Rows:
    new, regions = _read(upload, model, analysis)
    return Rows(analysis, table, new.cleaned, new, regions, new.cleaned.index[:0], new.log.skipped)
