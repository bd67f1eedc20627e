"""A new shape: a box in the tangent space, whose sides follow x."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oobcore.regions import SHAPES, LocalCovariances, Residuals, Shape, TangentRegions, cube_points
from oobcore.runtime.arrays import Array
from oobcore.spaces import Space


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Boxes(TangentRegions):
    """The regions {v: |v_j| <= threshold * scale_j for every j}."""

    scales: Array  # (n, d)

    _per_region = ("thresholds", "scales")
    saved_as = "example_boxes", {"scales": "scales"}

    @property
    def _half_widths(self) -> Array:
        return self.thresholds[:, None, None] * self.scales[:, None]

    def _tangent_scores(self, v: Array) -> Array:
        return np.max(np.abs(v) / self.scales[:, None], axis=2)

    def _quadrature(self, count: int) -> tuple[Array, Array]:
        nodes = (2 * cube_points(count, self.space.dim) - 1) * self._half_widths
        log_volumes = np.log(2 * self._half_widths).sum(axis=2)
        return nodes, np.repeat(log_volumes - np.log(count), count, axis=1)

    def _support_points(self, directions: Array) -> Array:
        return np.sign(directions) * self._half_widths

    def _as_union_of_balls(self) -> tuple[Array, Array, Array]:
        centers = 2 * cube_points(2000, self.space.dim) - 1
        radii = 1 - np.abs(centers).max(axis=1)
        return np.diag(self._half_widths[0, 0]), centers, radii


@dataclass(frozen=True, eq=False)
class BoxShape(Shape):
    """s(x, v) = max over j of |v_j| / sigma_j(x), where sigma_j² is the local variance of v_j."""

    space: Space

    name = "box"
    saved_as = "example_box_shape", {"space": "space"}

    @classmethod
    def fit(cls, residuals: Residuals, local: LocalCovariances) -> tuple[Self, Boxes, Array]:
        shape = cls(residuals.space)
        boxes = shape.unit_regions(local)
        scores = np.max(np.abs(residuals.vectors) / boxes.scales, axis=1)
        return shape, boxes, scores

    def unit_regions(self, local: LocalCovariances) -> Boxes:
        return Boxes(
            shape=self.name,
            space=self.space,
            centers=local.centers,
            thresholds=np.ones(len(local.centers)),
            scales=np.linalg.norm(local.factors, axis=2),
        )


SHAPES.append(BoxShape)
