"""Screening training rows: copies become clusters, and gross errors get the weight 0."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.estimators.screening._copies import copy_labels, near_copy_share
from oobcore.estimators.screening._gross_errors import MIN_ROWS, gross_cells, gross_values
from oobcore.features import Features
from oobcore.notes import Note, report
from oobcore.resampling import Sampling
from oobcore.spaces import Euclidean, Space
from oobcore.tables.text import counted, listed

_CENTER_CANDIDATES = 7
_screening = ContextVar("screening", default=True)


@contextmanager
def trusted_rows() -> Iterator[None]:
    """In this block, rows are taken as they are: they were screened before, or are our own."""
    token = _screening.set(False)
    try:
        yield
    finally:
        _screening.reset(token)


def is_screening() -> bool:
    """Whether rows are screened here."""
    return _screening.get()


def screened(space: Space, X: Features, y: Array, sampling: Sampling) -> Sampling:
    """Return the sampling with copies in one cluster, and without gross errors. Both are noted."""
    rows = np.flatnonzero(sampling.present)
    if not is_screening() or len(rows) < MIN_ROWS:
        return sampling
    entries = _entries(y)
    if sampling.block_length is None:  # a block of time holds its rows' copies already
        sampling = _with_copies_joined(X.values, entries, sampling)

    gross = np.zeros(len(y), bool)
    gross[rows] = _gross_rows(space, X[rows], y[rows], entries[rows])
    report_gross_errors(gross)
    sampling = sampling.without(gross)

    if sampling.block_length is None:
        firsts = rows[np.unique(sampling.codes[rows], return_index=True)[1]]
        firsts = firsts[~gross[firsts]]
        if share := near_copy_share(X.values[firsts], entries[firsts]):
            text = (
                f"About {share:.0%} of the rows have a near copy, which gives their errors away, "
                "so the regions may cover far too little. Remove the near copies, or name each set "
                "of them as a cluster."
            )
            report(Note("near copies", text))
    return sampling


def report_gross_errors(gross: Array) -> None:
    """Name the marked rows, if there are any."""
    if rows := np.flatnonzero(gross).tolist():
        text = (
            f"Row {rows[0]} holds"
            if len(rows) == 1
            else f"Rows {listed(list(map(str, rows)), 20)} hold"
        ) + (
            " a value far beyond all the others. That is taken for a gross error, and left out of "
            "the fit. The level is for rows without one. If such values are real, transform the "
            "column, as by a logarithm."
        )
        report(Note("gross errors", text))


def report_unmended(given: Sampling, mended: Sampling) -> None:
    """Warn of what `screened` found, for a model that resamples its rows by itself."""
    if rows := np.flatnonzero(given.present & ~mended.present).tolist():
        text = f"Row {listed(list(map(str, rows)), 20)} may hold a gross error. Check it."
        report(Note("gross errors", text))
    if mended.clustered and not given.clustered:
        text = (
            "Some rows are copies of others, which this model cannot leave out together, so the "
            "regions may cover far too little. Remove the copies, or use a MetricForest."
        )
        report(Note("copies", text))


def _entries(y: Array) -> Array:
    """Give responses as numbers (n, q). Objects are numbered by their text."""
    if y.dtype == object:
        return pd.factorize(pd.Series(list(map(repr, y))))[0][:, None].astype(float)
    return y.reshape(len(y), -1)


def _with_copies_joined(X: Array, entries: Array, sampling: Sampling) -> Sampling:
    rows = np.flatnonzero(sampling.present)
    copies = copy_labels(X[rows], entries[rows])
    if copies is None:
        return sampling
    labels = np.arange(len(X)) + copies.max() + 1
    labels[rows] = copies
    joined = sampling.joined(labels)
    if joined.n_clusters in (1, sampling.n_clusters):
        return sampling
    n_copies = len(copies) - len(np.unique(copies))
    text = (
        f"The data have {counted(n_copies, 'repeated row')}, more than chance explains. The copies "
        "of a row are resampled and held out together."
    )
    report(Note("copies", text, "info"))
    return joined


def _gross_rows(space: Space, X: Features, y: Array, entries: Array) -> Array:
    """Mark the rows with a gross predictor or response, unless a sound column sets them apart."""
    is_numeric = X.n_levels == 0
    in_X = np.zeros(X.values.shape, bool)
    if is_numeric.any():
        in_X[:, is_numeric] = gross_cells(X.values[:, is_numeric])
    if isinstance(space, Euclidean):
        in_y = gross_cells(entries)
    else:
        in_y = gross_values(_distances_from_center(space, y)[:, None])
    gross = np.asarray(in_X.any(axis=1) | in_y.any(axis=1))
    sound = X.values[:, ~in_X.any(axis=0)]
    is_subgroup = len(np.unique(entries[gross], axis=0)) > 1 and _are_set_apart(sound, gross)
    return np.zeros(len(y), bool) if is_subgroup else gross


def _distances_from_center(space: Space, y: Array) -> Array:
    """Compute the distances from the most central of a few evenly spaced points."""
    few = np.linspace(0, len(y) - 1, _CENTER_CANDIDATES).astype(int)
    among = space.paired_distances(y[few.repeat(len(few))], y[np.tile(few, len(few))])
    center = few[np.median(among.reshape(len(few), -1), axis=1).argmin()]
    return space.paired_distances(y[np.full(len(y), center)], y)


def _are_set_apart(X: Array, rows: Array) -> bool:
    """Whether, in some column, no other row lies within the range of the marked `rows`."""
    low = X[rows].min(axis=0)
    high = X[rows].max(axis=0)
    is_between = (X[~rows] >= low) & (X[~rows] <= high)
    is_tight = (low == high) | (rows.sum() > 2)  # two rows are often neighbours in some column
    return bool((~is_between.any(axis=0) & is_tight & ~np.isnan(low)).any())
