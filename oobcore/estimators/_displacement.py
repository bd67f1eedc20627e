"""A forest that predicts a move from a starting point."""

from collections.abc import Sequence

from oobcore.estimators._forest import MetricForest
from oobcore.estimators._start import StartColumns
from oobcore.inputs.validation import Seed
from oobcore.spaces import Space


class DisplacementForest(MetricForest):
    """A forest that learns ``log(start, y)``, and predicts ``exp(start, ·)``.

    Use it when each row has a point that the response stays near, such as today's position or
    last quarter's matrix. The errors and the balls are measured in `space`.

    Parameters
    ----------
    space : Space
        The space of the responses and the starting points. It must have `log` and `exp`.
    start : sequence of str or int
        The columns of X, by name or position, that hold the starting point's entries, a matrix
        row by row. They must be complete, and are not split on.
    predictors : sequence of Space, default=None
        As in `MetricForest`, for the remaining columns.
    method, center, splitter, n_estimators, min_samples_leaf, max_features
        As in `MetricForest`. They apply to the tangent vectors.
    random_state, n_jobs, criterion, honest, screen
        As in `MetricForest`.

    Attributes
    ----------
    oob_prediction_, oob_errors_, space_, n_clusters_, block_length_, notes_
        As in `MetricForest`.

    References
    ----------
    Regression on tangent vectors follows Pennec (2006), Intrinsic statistics on Riemannian
    manifolds. The balls are those of Serrano and García-Portugués, arXiv:2510.04299.

    Examples
    --------
    >>> import numpy as np
    >>> from oobcore import DisplacementForest
    >>> from oobcore.spaces import Sphere, from_lonlat
    >>> rng = np.random.default_rng(0)
    >>> lon, lat, speed = rng.uniform(0, 60, (3, 200))  # simulated drifters
    >>> X = np.column_stack([from_lonlat(lon, lat), speed])
    >>> y = from_lonlat(lon + speed / 10, lat + rng.normal(0, 0.1, 200))
    >>> forest = DisplacementForest(Sphere(2), start=[0, 1, 2], random_state=0).fit(X, y)
    >>> forest.predict_balls(X[:3])
    <3 prediction balls in Sphere(q=2) at alpha=0.1>
    """

    def __init__(
        self,
        space: Space | None,
        start: Sequence[str | int] | str | int | slice,
        *,
        predictors: Sequence[Space] | None = None,
        method: str = "rfwlcfr",
        center: str = "mean",
        splitter: str = "auto",
        n_estimators: int = 200,
        min_samples_leaf: int = 5,
        max_features: int | float | str | None = None,
        random_state: Seed = None,
        n_jobs: int | None = None,
        criterion: str = "auto",
        honest: bool = False,
        screen: str = "mend",
    ) -> None:
        super().__init__(
            space,
            predictors,
            method,
            center,
            splitter,
            n_estimators,
            min_samples_leaf,
            max_features,
            random_state,
            n_jobs,
            criterion=criterion,
            honest=honest,
            screen=screen,
        )
        self.start = start

    @property
    def _start(self) -> StartColumns:  # type: ignore[override]
        return StartColumns.of(self)
