"""The two stages of screening: of the values before a fit, and of the errors after it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from oobcore.inputs.features import Features
from oobcore.resampling import Sampling, held_out_errors
from oobcore.runtime.arrays import Array
from oobcore.runtime.notes import collect_notes
from oobcore.screening._copies import copy_labels, near_copy_share
from oobcore.screening._gross_errors import MIN_ROWS, gross_cells, gross_values, suspected_values
from oobcore.screening._report import ScreeningReport, least_screen
from oobcore.spaces import Euclidean, Space

_CENTER_CANDIDATES = 7
_MIN_ERRORS = 20


def screen_values(
    space: Space, X: Features, y: Array, sampling: Sampling, screen: str
) -> ScreeningReport:
    """Look for copies of rows, for near copies, and for gross values of X or y."""
    mends = least_screen(screen) == "mend"
    gross = np.zeros(len(y), bool)
    rows = np.flatnonzero(sampling.present)
    if screen == "off" or len(rows) < MIN_ROWS:
        return ScreeningReport(sampling, mends, gross)

    entries = _entries(y)
    gross[rows] = _gross_rows(space, X[rows], y[rows], entries[rows])
    if sampling.block_length is not None:  # a block of time holds its rows' copies already
        return ScreeningReport(sampling, mends, gross)

    copies = _copies(X.values, entries, sampling)
    clusters = sampling.codes if copies is None else sampling.joined(copies).codes
    firsts = rows[np.unique(clusters[rows], return_index=True)[1]]
    firsts = firsts[~gross[firsts]]
    near_share = near_copy_share(X.values[firsts], entries[firsts])
    return ScreeningReport(sampling, mends, gross, copies, near_share)


def screen_errors(
    space: Space,
    y: Array,
    oob_prediction: Array,
    sampling: Sampling,
    screen: str,
    refit: Callable[[Sampling], Array],
) -> ScreeningReport:
    """Look for responses whose out-of-bag error is gross, even from a fit without the suspects.

    ``refit(sampling)`` gives the out-of-bag predictions under other weights. It is called only if
    there are suspects.
    """
    gross = np.zeros(len(y), bool)
    if screen != "off":
        gross = _marked_errors(suspected_values, space, y, oob_prediction, sampling)
    if gross.any():
        with collect_notes():  # this fit is only a test
            without_suspects = refit(sampling.without(gross))
        gross &= _marked_errors(gross_values, space, y, without_suspects, sampling)
    return ScreeningReport(sampling, screen == "mend", gross)


def _marked_errors(
    mark: Callable[[Array], Array], space: Space, y: Array, predictions: Array, sampling: Sampling
) -> Array:
    """Apply a test to the out-of-bag errors: each column's own, for plain numbers.

    A column that mostly has one value is exempt, since its rare events are no errors.
    """
    marked = np.zeros(len(y), bool)
    distances = held_out_errors(space, predictions, y)
    rows = np.flatnonzero(sampling.present & ~np.isnan(distances))
    if len(rows) < _MIN_ERRORS:
        return marked
    errors = distances[rows, None]
    if isinstance(space, Euclidean):
        values = y[rows].reshape(len(rows), -1)
        varies = np.mean(values == np.median(values, axis=0), axis=0) < 0.5
        errors = np.abs(values - predictions[rows].reshape(values.shape)) * varies
    marked[rows] = mark(errors).any(axis=1)
    return marked


def _entries(y: Array) -> Array:
    """Give responses as numbers (n, q). Objects are numbered by their text."""
    if y.dtype == object:
        return pd.factorize(pd.Series(list(map(repr, y))))[0][:, None].astype(float)
    return y.reshape(len(y), -1)


def _copies(X: Array, entries: Array, sampling: Sampling) -> Array | None:
    """Label the copies of a row alike, if joining them changes the clusters and leaves several."""
    rows = np.flatnonzero(sampling.present)
    copies = copy_labels(X[rows], entries[rows])
    if copies is None:
        return None
    labels = np.arange(len(X)) + copies.max() + 1
    labels[rows] = copies
    return None if sampling.joined(labels).n_clusters in (1, sampling.n_clusters) else labels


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
