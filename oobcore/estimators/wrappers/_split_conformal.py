"""Split-conformal balls."""

from dataclasses import replace
from numbers import Real
from typing import Any

from sklearn.base import clone

from oobcore.arrays import Array
from oobcore.estimators._center_model import HeldOutRows
from oobcore.estimators._encoding import take_rows
from oobcore.estimators.screening import trusted_rows
from oobcore.estimators.wrappers._held_out_wrapper import HeldOutWrapper
from oobcore.estimators.wrappers._wrapper import fit_arguments, unmasked
from oobcore.notes import keeps_notes
from oobcore.regions import PredictionBalls, guarantees
from oobcore.spaces import Space
from oobcore.validation import check_alpha


class SplitConformalBalls(HeldOutWrapper):
    """Split-conformal prediction balls around any regressor.

    Shapes other than the ball are fitted to the rows that were held back, out of bag among those,
    and so lose the guarantee. `ConformalRegions` keeps it in every shape.

    Parameters
    ----------
    estimator : regressor
        It is cloned and fitted to part of the rows. If it knows no spaces, its predictions are
        projected onto `space`.
    space : Space, default=None
        The responses' space. None is the estimator's own, or else Euclidean space.
    calibration_size : float, default=0.5
        The share of rows, clusters or blocks that is held back to set the radius.
    random_state : int, RandomState or None, default=None
        Draws the split.

    Attributes
    ----------
    estimator_ : regressor
        The fitted clone.
    calibration_errors_ : ndarray
        Its errors on the rows that were held back.
    n_clusters_ : int or None
        The number of clusters or blocks, if `fit` was given `clusters` or `times`.
    block_length_ : int or None
        The number of consecutive distinct times in a block, if `fit` was given `times`.
    notes_ : tuple of str
        The warnings that `fit` gave.

    References
    ----------
    Lei, G'Sell, Rinaldo, Tibshirani and Wasserman (2018), Distribution-free predictive inference
    for regression.

    Examples
    --------
    >>> from sklearn.neighbors import KNeighborsRegressor
    >>> from oobcore import SplitConformalBalls
    >>> from oobcore.simulation import scenario
    >>> sphere = scenario("sphere")  # simulated directions that depend on x
    >>> X, y = sphere.sample(200, random_state=0)
    >>> model = SplitConformalBalls(KNeighborsRegressor(), sphere.space).fit(X, y)
    >>> model.predict_balls(X[:3])
    <3 prediction balls in Sphere(q=2) at alpha=0.1>
    """

    calibration_errors_: Array
    _default_rank = "conformal"

    def __init__(
        self,
        estimator: Any,
        space: Space | None = None,
        *,
        calibration_size: float = 0.5,
        random_state: Any = None,
    ) -> None:
        self.estimator = estimator
        self.space = space
        self.calibration_size = calibration_size
        self.random_state = random_state

    @keeps_notes
    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, *, clusters: Any = None, times: Any = None
    ) -> "SplitConformalBalls":
        """Fit the estimator to one part of the rows, and measure its errors on the other.

        Parameters
        ----------
        X : array-like, sparse matrix or DataFrame of shape (n_samples, n_features)
            The predictors.
        y : array-like of shape (n_samples, *point_shape)
            The responses, which must be complete.
        sample_weight : array-like of shape (n_samples,), default=None
            The weight of each row, in the fit and in the radius. A row of zero weight is left out.
        clusters : array-like of shape (n_samples,), default=None
            A label for each row, such as its storm or patient. Each cluster goes wholly to one
            part.
        times : array-like of shape (n_samples,), default=None
            A number or date for each row. The latest rows are the ones held back.

        Returns
        -------
        self
            The fitted estimator.
        """
        X = unmasked(self._in_fitted_unit(X, fitting=True))
        share = self.calibration_size
        y, sampling = self._start_fit(X, y, clusters, times, sample_weight)
        if not isinstance(share, Real) or not 0 < share < 1:
            raise ValueError(f"calibration_size is {share!r}. Use a share between 0 and 1.")
        mended = self._screened(X, y, sampling)
        is_gross = sampling.present & ~mended.present
        sampling = replace(mended, weights=sampling.weights)
        kept, held = sampling.split(share, self.random_state)
        kept = kept[~is_gross[kept]]  # the calibration keeps its own, and with them its guarantee
        self.estimator_ = clone(self.estimator, safe=False)
        arguments = fit_arguments(self.estimator_, sampling.take(kept))
        with trusted_rows():
            self.estimator_.fit(take_rows(X, kept), self._as_targets(y[kept]), **arguments)
        self._copy_feature_facts()
        self._keep_sampling(sampling)
        X_held = take_rows(X, held)
        centers = self.predict(X_held)
        errors = self.space_.paired_distances(centers, y[held])
        self.calibration_errors_ = errors
        self._keep_held_out(HeldOutRows(X_held, centers, y[held], errors, sampling.take(held)))
        return self

    @keeps_notes
    def predict_balls(
        self, X: Any, alpha: float = 0.1, *, rank: str = "conformal"
    ) -> PredictionBalls:
        """Predict balls whose radius is a quantile of the m calibration errors.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            The rows to predict.
        alpha : float, default=0.1
            The share of responses that the balls may miss.
        rank : {"conformal", "plain"}, default="conformal"
            The first is the order statistic ceil((m + 1)(1 - alpha)). For exchangeable, unweighted
            rows it covers at least ``1 - alpha`` on average at any sample size. The second is
            ceil(m (1 - alpha)), as in the paper's tables, and has no such guarantee.

        Returns
        -------
        PredictionBalls
            One ball for each row of X.
        """
        alpha = check_alpha(alpha)
        balls = self._balls(X, False, rank).at(alpha)
        self._report_departures(X)
        return balls

    def _ball_guarantee(self, rank: str) -> str:
        return guarantees.PROVED if rank == "conformal" else guarantees.ASYMPTOTIC
