"""Thresholds with a finite-sample guarantee, from the scores of rows that no fit has seen."""

import math
from dataclasses import replace
from numbers import Real

import numpy as np
from scipy.stats import binom

from oobcore.arrays import Array
from oobcore.notes import Note, report
from oobcore.regions._calibration import Calibration
from oobcore.resampling import Sampling


def conformal_calibration(scores: Array, sampling: Sampling) -> Calibration:
    """Calibrate at the 1 - alpha quantile of the distribution

        sum_k sum_i delta(s_ki) / ((K + 1) N_k) + delta(infinity) / (K + 1),

    for K clusters of N_k scores s_ki. If each row is its own cluster, that is the order statistic
    ceil((K + 1)(1 - alpha)).

    References
    ----------
    Lee, Barber and Willett, Distribution-free inference with hierarchical data, arXiv:2306.06342.
    """
    weights = 1 / np.bincount(sampling.codes)[sampling.codes] if sampling.clustered else None
    return Calibration(scores, replace(sampling, weights=weights), rank="conformal")


def binomial_threshold(calibration: Calibration, alpha: float, confidence: float) -> float:
    """Give the order statistic k of m scores, for the least k with

        P(Binomial(m, 1 - alpha) < k) >= confidence.

    It is infinite if k > m. Each cluster gives one score, drawn at random, so that the m scores
    are independent.

    References
    ----------
    Marques F., Universal distribution of the empirical coverage in split conformal prediction,
    arXiv:2303.02770: given the scores, the coverage is Beta(k, m + 1 - k).
    """
    if not isinstance(confidence, Real) or not 0 < float(confidence) < 1:
        raise ValueError(f"confidence is {confidence!r}. Use a probability such as 0.95, or None.")
    sampling = calibration.sampling
    assert sampling is not None
    shuffled = np.random.default_rng(0).permutation(len(sampling))
    drawn = shuffled[np.unique(sampling.codes[shuffled], return_index=True)[1]]
    scores = np.sort(calibration.scores[drawn])

    rank = int(binom.ppf(confidence, len(scores), 1 - alpha)) + 1
    if rank <= len(scores):
        return float(scores[rank - 1])
    needed = math.ceil(math.log1p(-confidence) / math.log1p(-alpha))
    units = "clusters" if sampling.clustered else "rows"
    text = (
        f"alpha={alpha:g} with confidence={confidence:g} needs at least {needed} calibration "
        f"{units}, and there are {len(scores)}. Each region is the whole space."
    )
    report(Note("few scores", text))
    return math.inf
