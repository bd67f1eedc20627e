"""Fitting shapes to a model's errors as they are asked for, and choosing the smallest."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import logsumexp

from oobcore.base import Features
from oobcore.jit import Array
from oobcore.regions._bounds import Bounds
from oobcore.regions._calibration import Calibration
from oobcore.regions._density import DensityShape
from oobcore.regions._ellipsoid import EllipsoidShape
from oobcore.regions._errors import Errors
from oobcore.regions._regions import PredictionRegions
from oobcore.regions._spread import Spread, log_determinants
from oobcore.validation import check_alpha, check_choice

SHAPES = ("ball", "scaled", "ellipsoid", "density", "auto")
_MOST_ROWS = 5000  # more would sharpen a shape little, and its weights are dense
_COMPARED_ROWS, _COMPARED_DRAWS = 80, 96
# The ball's head start over a density: this share, plus the second over the root of the clusters.
_CLEARLY, _CLEARLY_NOISE = 0.025, 0.6
_SIMPLICITY = {"ball": 1, "ellipsoid": 0.5, "scaled": 0.5}
_DENSITY_ROWS, _DENSITY_DIMENSIONS, _RESPONSE_DIMENSIONS = 150, 4, 3


@dataclass(frozen=True, eq=False)
class Nested:
    """Some rows' regions at every level. A level only multiplies the thresholds of `unit`."""

    unit: PredictionRegions
    calibration: Calibration
    labels: Any = None
    rank: str = "plain"
    least_with_label: int = 50  # or else all labels share one threshold

    def at(self, alpha: float) -> Any:
        return self.unit.scaled(self.factors(alpha), alpha=alpha)

    def factors(self, alpha: float) -> Array:
        least = max(self.least_with_label, 2 / check_alpha(alpha))
        ones = np.ones(len(self.unit))
        return self.calibration.radii(ones, alpha, self.rank, self.labels, least)

    def compared(self) -> PredictionRegions:
        """Regions for comparing sizes. The levels from 85% to 95% are averaged, to steady them."""
        plain = replace(
            self, calibration=replace(self.calibration, spare=0, quiet=True), rank="plain"
        )
        return self.unit.scaled(np.mean([plain.factors(a) for a in np.linspace(0.05, 0.15, 5)], 0))

    def within(self, bounds: Bounds | None, names: tuple[Any, ...] | None = None) -> "Nested":
        """The same regions, cut at `bounds`, for responses whose columns have these `names`."""
        centers = bounds.clip(self.unit.centers) if bounds else self.unit.centers
        unit = self.unit._with(centers=centers, bounds=bounds, names=names)
        return replace(self, unit=unit)


@dataclass(eq=False)
class Shapes:
    """The shapes of one model. Nothing here depends on the level."""

    errors: Errors
    _spread: Any = None
    _fitted: dict[str, Any] = field(default_factory=dict)
    sizes: dict[str, float] = field(default_factory=dict)  # logarithms, from the last comparison
    _chosen: dict[tuple[str, Bounds | None], str] = field(default_factory=dict)

    def regions(
        self,
        shape: str,
        bounds: Bounds | None,
        balls: Callable[[str, bool], Nested],
        X: Callable[[], Features],
        threads: int = 1,
    ) -> Nested:
        """The regions of new rows.

        The model gives "ball" and "scaled" itself, as ``balls(shape, training)``: for the new rows,
        or with `training` for those of `errors`.
        """
        name = self.choose(shape, bounds, lambda name: balls(name, True), threads)
        if name in ("ball", "scaled"):
            return balls(name, False)
        return self.placed(name, X(), balls("ball", False).unit.centers)

    def choose(
        self, shape: str, bounds: Bounds | None, balls: Callable[[str], Nested], threads: int = 1
    ) -> str:
        """Fit what `shape` needs, and name the result. `balls` gives those of the training rows."""
        check_choice(shape, "shape", SHAPES)
        if shape in ("ellipsoid", "density") and (obstacle := self.errors.obstacle()):
            raise ValueError(
                f"The shape {shape!r} cannot be fitted: {obstacle}. Use 'ball', 'scaled' or 'auto'."
            )
        if (shape, bounds) not in self._chosen:
            self._chosen[shape, bounds] = self._smallest(shape, bounds, balls, threads)
        return self._chosen[shape, bounds]

    def placed(self, name: str, X: Features, centers: Array, labels: Any = None) -> Nested:
        """The regions of new rows, in a shape that `choose` named and that is no ball."""
        fitted, training = self._fitted[name]
        return Nested(fitted.at(self._spread.place(X, centers)), training.calibration, labels)

    def _candidates(self, shape: str) -> list[str]:
        """From the simplest to the most complicated."""
        errors = self.errors
        if shape in ("ball", "scaled", "ellipsoid"):
            return [shape]
        if errors.obstacle():
            return ["ball", "scaled"]
        space, enough = errors.space, len(errors) >= _DENSITY_ROWS
        points = errors.y.reshape(-1, *space.point_shape)
        embeds = bool(space.embed(space.to_coordinates(points)).any())
        densities = ["errors"] + ["responses"] * (
            enough and embeds and space.dim <= _RESPONSE_DIMENSIONS
        )
        if shape == "density":
            return densities
        return ["ball", "ellipsoid"] + densities * (enough and space.dim <= _DENSITY_DIMENSIONS)

    def _smallest(
        self, shape: str, bounds: Bounds | None, balls: Callable[[str], Nested], threads: int
    ) -> str:
        """Sizes are compared at 90% whatever the level, so that a model's regions are nested."""
        names = self._candidates(shape)
        self._fit([name for name in names if name not in ("ball", "scaled")], threads)
        if len(names) == 1:
            return names[0]
        kept = self.errors.some_rows(_MOST_ROWS)
        # The rows that are compared run evenly from the easiest to the hardest.
        guide = next((self._fitted[n][1].unit for n in names if n in self._fitted), None)
        hardness = kept if guide is None else log_determinants(guide.factors)
        count = min(len(kept), _COMPARED_ROWS)
        rows = np.argsort(hardness)[((np.arange(count) + 0.5) * len(kept) / count).astype(int)]
        weights, sizes = self.errors.sampling.weights, {}
        for name in names:
            fitted = name in self._fitted
            nested = self._fitted[name][1] if fitted else balls(name)
            regions = nested.within(bounds).compared()[rows if fitted else kept[rows]]
            with np.errstate(all="ignore"):
                logs = regions.log_sizes(_COMPARED_DRAWS)
                sizes[name] = logsumexp(logs, b=None if weights is None else weights[kept[rows]])
        self.sizes = sizes
        margin = _CLEARLY + _CLEARLY_NOISE / self.errors.sampling.n_clusters**0.5
        return min(sizes, key=lambda name: sizes[name] - margin * _SIMPLICITY.get(name, 0))

    def _fit(self, names: list[str], threads: int) -> None:
        names = [name for name in names if name not in self._fitted]
        if not names:
            return
        errors = self.errors[self.errors.some_rows(_MOST_ROWS)]
        if self._spread is None:
            self._spread, place = Spread.fit(errors, threads)
        else:
            place = self._spread.place(None, errors.centers)
        for name in names:
            shape, regions, scores = (
                EllipsoidShape.fit(errors, place)
                if name == "ellipsoid"
                else DensityShape.fit(errors, self._spread, place, name == "responses")
            )
            spare = _design_effect(scores <= np.quantile(scores, 0.9), errors.sampling.codes)
            calibration = Calibration(scores, errors.sampling, None, errors.labels, spare)
            self._fitted[name] = shape, Nested(regions, calibration, errors.labels)


def _design_effect(hits: Array, clusters: Array) -> float:
    """How many rows are worth one independent row. The threshold's rank is raised by as many."""
    gaps = hits - hits.mean()
    return max(1.0, float(np.sum(np.bincount(clusters, gaps) ** 2) / max(np.sum(gaps**2), 1e-300)))
