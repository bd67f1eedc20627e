"""Applying to the whole analysis what the first fit found: copies of rows, and gross errors."""

from dataclasses import replace

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.estimators import sampling_of
from oobcore.estimators.screening import gross_cells
from oobcore.regression.dataset import Dataset
from oobcore.regression.table_model import TableModel
from oobcore.tables.table import Table
from oobcore.tables.text import listed


def mended(fit: TableModel, table: Table, cleaned: pd.DataFrame) -> tuple[Dataset, Array] | None:
    """Give the data with copies as clusters, and the labelled rows without the gross errors.

    Those rows go to the table's log. None means that the fit found neither.
    """
    data = fit.data
    labelled = fit.labelled
    sampling = sampling_of(fit.model)
    gross = ~sampling.present | ~sampling_of(fit.forest).present
    given = labelled if data.clusters is None else data.clusters[labelled]
    is_joined = data.times is None and len(np.unique(sampling.codes)) < len(np.unique(given))
    if not gross.any() and not is_joined:
        return None
    if is_joined:
        clusters = np.arange(len(data.y)) + len(labelled)
        clusters[labelled] = sampling.codes
        data = replace(data, clusters=clusters)
    if table.hints.missing == "none":  # the user has said that every number is data
        return data, labelled
    if gross.any():
        columns = [*fit.schema.units, *fit.schema.response.columns]
        _log_gross_rows(table, cleaned[columns].iloc[labelled], gross)
        y = data.y.copy()
        y[labelled[gross]] = np.nan  # or it would set the scale of every picture
        data = replace(data, y=y)
    return data, labelled[~gross]


def _log_gross_rows(table: Table, rows: pd.DataFrame, gross: Array) -> None:
    numbers = rows.select_dtypes(float)
    is_far = gross_cells(numbers.to_numpy())
    places = []
    for k in np.flatnonzero(gross):
        line = rows.index[k]
        cells = [f"{name} is {table.cells[name][line]}" for name in numbers.columns[is_far[k]]]
        what = listed(cells, 3) or "the response is far from what the other rows predict"
        table.log.skip(table.name, line, f"{what}, which is taken for a gross error")
        places.append(f"line {line} ({what})")
    table.log.note(
        "gross errors",
        f"Left out of the fit as gross errors: {listed(places, 5)}. The level is for rows without "
        "one. If they are data, set the missing-value codes to none.",
    )
