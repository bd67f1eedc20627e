"""The density that learns from all the rows: its coverage, size, volume and ranges."""

import numpy as np
import pytest
from streets import offering_all_rows, on_few_rows, streets

from oobcore import BlendedForest, MetricForest
from oobcore.regions.shapes import FineDensityRegions

X_NEW, Y_NEW = streets(1500, 1)


@pytest.fixture(scope="module")
def found():
    with on_few_rows(1000):
        forest = MetricForest(n_estimators=30, min_samples_leaf=20, random_state=0)
        offering_all_rows(forest.fit(*streets(5000, 0)))
        return [forest.predict_regions(X_NEW, shape=shape) for shape in ("auto", "ellipsoid")]


def test_it_is_chosen_covers_and_keeps_to_the_streets(found):
    regions, ellipsoids = found
    assert isinstance(regions, FineDensityRegions)
    assert abs(regions.contains(Y_NEW).mean() - 0.9) < 3 * np.sqrt(0.09 / 1000 + 0.09 / 1500)
    assert regions.contains(regions.centers).all()
    assert regions[:40].volumes().mean() < ellipsoids[:40].volumes().mean() / 3


def test_its_volume_and_ranges_agree_with_a_grid(found):
    region = found[0][0]
    low, high = region.ranges().to_numpy().reshape(2, 2).T
    margin = (high - low) / 4
    axes = np.linspace(low - margin, high + margin, 600).T
    points = np.stack(np.meshgrid(*axes), axis=2).reshape(-1, 2)
    inside = points[region.contains(points)]
    assert ((low <= inside) & (inside <= high)).all()
    area = len(inside) * np.prod(axes[:, 1] - axes[:, 0])
    assert region.volumes()[0] == pytest.approx(area, rel=0.1)


@pytest.mark.slow
def test_only_the_whole_blend_has_it():
    X, y = streets(10_000, 2)
    for members in ("fast", "all"):
        model = BlendedForest(n_estimators=40, members=members).fit(X, y)
        assert isinstance(model.predict_regions(X[:2]), FineDensityRegions) == (members == "all")
