"""What every estimator keeps in a saved model."""

from typing import Any

import numpy as np

from oobcore.base._features import MAX_LEVELS, Encoder, Features, Reader
from oobcore.base._names import Measured
from oobcore.forms import Form, all_within, is_array, require
from oobcore.resampling import Sampling

# An estimator's settings are saved whether or not it is fitted, so what `fit` sets is optional.
FITTED = "_unit? feature_names_in_? n_features_in_? _encoder? _response_names? space_? "
SAMPLED = FITTED + "_sampling? n_clusters_? block_length_? _point_shape? "


def _check_sampling(own: Any) -> None:
    codes, weights = own.codes, own.weights
    require(is_array(codes, np.int64, None) and all_within(codes, 0, 2**27), "the clusters")
    if weights is not None:
        require(is_array(weights, float, len(codes)) and all_within(weights, 0, np.inf), "a weight")


def _check_features(own: Any) -> None:
    values, levels = own.values, own.n_levels
    require(is_array(values, float, None, None), "the predictors")
    require(is_array(levels, np.int64, values.shape[1]), "the numbers of categories")
    require(all_within(levels, 0, MAX_LEVELS + 2), "the numbers of categories")


FORMS = [
    Form(Sampling, "codes weights clustered block_length", _check_sampling),
    Form(Features, "values n_levels", _check_features),
    Form(Encoder, "_kinds _levels _always_dated"),
    Form(Reader, "_kept _encoder"),
    Form(Measured, "unit"),
]
