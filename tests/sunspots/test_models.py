import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from oobcore import MetricForest
from oobcore.spaces import Sphere, Spheroid, from_lonlat, to_lonlat
from oobcore.sunspots import (
    Holdout,
    SunspotModel,
    coverage_by,
    forecast,
    read_catalog,
    select_groups,
)
from oobcore.sunspots.columns import positions
from oobcore.sunspots.lifetime.training import fit_without
from oobcore.sunspots.shapes import TwistedSpheroid, extent, tightest_shape
from oobcore.tables.export import to_csv

KINDS = ["drift", "position", "persistence"]


@pytest.fixture(scope="module")
def few(groups):
    return groups.sample(600, random_state=0)


def model(kind="drift", **options):
    return SunspotModel(kind, n_estimators=50, random_state=0, **options)


@pytest.mark.parametrize("center", ["medoid", "mean"])
def test_the_position_model_is_the_papers_forest(few, center):
    ours = model("position", a=0.5, center=center).fit(few[:400])
    forest = MetricForest(
        Spheroid(0.5, 1),
        [Sphere(2)],
        center=center,
        splitter="2means",
        min_samples_leaf=2,
        **ours._settings,
    )
    forest.fit(positions(few[:400], "birth"), positions(few[:400], "death"))
    balls, expected = (
        ours.predict_balls(few[400:]),
        forest.predict_balls(positions(few[400:], "birth")),
    )
    assert_allclose(balls.centers, expected.centers, atol=1e-9)
    assert_allclose(balls.radii, expected.radii)


@pytest.mark.parametrize("kind", KINDS)
def test_reshaping_equals_refitting_and_deaths_are_never_read(few, kind):
    reshaped = pickle.loads(pickle.dumps(model(kind).fit(few[:400]))).with_shape(0.3)
    births = few[400:].filter(like="birth_")
    balls, expected = (
        reshaped.predict_balls(births),
        model(kind, a=0.3).fit(few[:400]).predict_balls(few[400:]),
    )
    assert_array_equal(balls.centers, expected.centers)
    assert_array_equal(balls.radii, expected.radii)


def test_persistence_is_a_quantile_of_displacements(few):
    balls = model("persistence").fit(few).predict_balls(few)
    moves = np.arccos(np.sum(positions(few, "birth") * positions(few, "death"), axis=1))
    assert_allclose(balls.radii, np.sort(moves)[539])
    assert_allclose(balls.centers, positions(few, "birth"))


def test_drift_learns_a_known_motion_across_longitude_zero(few):
    moved = few.assign(
        death_lon=(few.birth_lon + 4 - 0.01 * few.birth_lat**2) % 360,
        death_lat=few.birth_lat + np.sign(few.birth_lat),
    )
    new = pd.DataFrame({"birth_lon": [359, 1], "birth_lat": [10, -25]})
    lon, lat = to_lonlat(model(min_samples_leaf=3).fit(moved).predict(new))
    assert_allclose(lon, [2, 358.75], atol=0.2)
    assert_allclose(lat, [11, -26], atol=0.1)


@pytest.mark.parametrize(
    "lacking", [["birth_cmd"], ["birth_area"], ["birth_cmd", "birth_area", "birth_time"]]
)
def test_missing_columns_fall_back_to_forests_without_them(groups, lacking):
    train, test = groups.iloc[::2], groups.iloc[1::2]
    bare = model(a=0.4).fit(train.drop(columns=lacking)).predict_balls(test)
    assert bare.contains(positions(test, "death")).mean() == pytest.approx(0.9, abs=0.03)
    mixed = test.copy()
    mixed.loc[mixed.index[:100], lacking] = None
    full = model(a=0.4).fit(train)
    assert_array_equal(full.predict_balls(mixed).radii[:100], bare.radii[:100])
    assert_array_equal(full.predict_balls(mixed).radii[100:], full.predict_balls(test).radii[100:])


def test_the_tightest_shape_of_known_scatter():
    rng = np.random.default_rng(0)
    lon, lat, (u, v) = (
        rng.uniform(0, 360, 20_000),
        rng.choice([-12, 12], 20_000),
        rng.standard_normal((2, 20_000)),
    )
    deaths = from_lonlat(lon + 2.5 * u - 0.6 * v, lat + np.sign(lat) * v)
    shape = tightest_shape(from_lonlat(lon, lat), deaths, 1.0, tilt=True)
    assert (shape.a, shape.twist) == pytest.approx((0.4, 0.6), abs=0.11)


def test_a_twisted_ball_has_its_stated_outline_area_and_extent():
    space, center = TwistedSpheroid(0.4, 1, 0.8), from_lonlat(2.0, 4.0)
    assert_allclose(space.distance(space.boundary(center, 0.1)[0], center), 0.1, rtol=1e-6)
    lon, lat = np.reshape(np.meshgrid(np.arange(-20, 25, 0.05), np.arange(-3, 11, 0.05)), (2, -1))
    inside = space.distance(from_lonlat(lon, lat), center) <= 0.1
    assert space.volume(center, 0.1) == pytest.approx(
        np.cos(np.radians(lat[inside])).sum() * np.radians(0.05) ** 2, rel=1e-3
    )
    expected = lon[inside].min() + 360, lon[inside].max(), lat[inside].min(), lat[inside].max()
    assert extent(space, center, 0.1) == pytest.approx(expected, abs=0.06)
    assert extent(Spheroid(), from_lonlat(0.0, 85.0), np.radians(10)) == pytest.approx(
        (0, 360, 75, 90)
    )


def test_holdout_keeps_test_groups_out_and_grows_trees_once(few, monkeypatch):
    study = Holdout(model("position"), few)
    table = study.forecast().table
    assert len(table) == 150
    assert set(table.group) == set(few.group) - set(study.models[0].groups_.group)
    monkeypatch.delattr(MetricForest, "_grow")
    assert (study.forecast(0.01).table.radius > table.radius).all()
    sweep = study.sweep(axes=[0.2, 0.5, 1.5]).set_index("a")
    others = [study.with_shape(a).forecast().table for a in (0.2, 0.5, 1.5)]
    raw = np.array(
        [
            stats.ttest_rel(t.error_deg**2, table.error_deg**2, alternative="greater").pvalue
            for t in others
        ]
    )
    scaled = raw * 3 * (1 + 1 / 2 + 1 / 3) / stats.rankdata(raw)
    assert_allclose(sweep.p_mse.dropna(), [min(1, scaled[raw >= p].min()) for p in raw])
    assert sweep.area_change[0.5] == pytest.approx(others[1].area.mean() / table.area.mean() - 1)
    assert sweep.area_change_paper[0.5] == -0.191
    assert 0.4 <= study.best_axis() <= 0.9


def test_a_group_is_forecast_without_itself(few):
    group = few.iloc[[5]]
    fitted = fit_without(model(), few, group)
    assert set(fitted.groups_.group) == set(few.group) - set(group.group)
    weights = fitted.analogues(group, 1000).weight
    assert weights.is_monotonic_decreasing
    assert weights.sum() == pytest.approx(1)


def test_exports_are_labelled_and_read_back(few, tmp_path):
    result = forecast(model().fit(few[:500]), few[500:])
    (tmp_path / "out.csv").write_bytes(to_csv(result.with_extents()))
    back = read_catalog(tmp_path / "out.csv")
    pd.testing.assert_frame_equal(
        back[few.columns], few[500:].sort_values(["birth_time", "group"], ignore_index=True)
    )
    assert result.outlines().simulated.all()
    assert forecast(
        model().fit(few), pd.DataFrame({"birth_lon": [1], "birth_lat": [2]})
    ).table.simulated.all()


def test_bad_groups_are_named(few):
    with pytest.raises(ValueError, match="Row 3 of death_lon and death_lat holds NaN"):
        model().fit(few.assign(death_lat=few.death_lat.mask(np.arange(600) == 3)))
    with pytest.raises(ValueError, match="no column birth_lon"):
        model().fit(few).predict_balls(few[["birth_lat"]])
    with pytest.raises(ValueError, match="life cut by the edge"):
        model().fit(few.assign(open_end=True))
    with pytest.raises(ValueError, match="0.1 to 10"):
        model(a=0.05).fit(few)


def test_the_command_gives_the_librarys_numbers(command, groups, tmp_path):
    status, text = command(
        "sunspots",
        "--simulated",
        "--trees",
        50,
        "--a",
        0.5,
        "--output",
        tmp_path / "p.csv",
        "--figure",
        tmp_path / "f.html",
    )
    expected = Holdout(model(a=0.5), groups).forecast()
    assert status == 0
    assert "SIMULATED" in text
    assert f"{expected.summary()['coverage']:.1%}" in text
    assert_allclose(pd.read_csv(tmp_path / "p.csv").radius, expected.table.radius)
    assert "Simulated data" in (tmp_path / "f.html").read_text(encoding="utf-8")
    assert '<script src="http' not in (tmp_path / "f.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_papers_result_on_the_real_catalogue(real):
    study = Holdout(SunspotModel("position"), select_groups(real, [21, 22, 23]))
    sphere, flat = study.forecast().summary(), study.with_shape(0.5).forecast().summary()
    assert 0.88 <= sphere["coverage"] <= 0.92
    assert 0.88 <= flat["coverage"] <= 0.92
    assert 0.14 <= 1 - flat["area"] / sphere["area"] <= 0.23


@pytest.mark.slow
def test_drift_beats_the_paper_on_the_real_catalogue(real):
    chosen = select_groups(real, [21, 22, 23])
    paper = Holdout(SunspotModel("position", center="mean"), chosen).forecast().summary()
    ours = pd.concat(
        [Holdout(SunspotModel(), chosen, seed=seed).forecast().table for seed in range(5)],
        ignore_index=True,
    )
    assert ours.area.mean() <= 0.6 * paper["area"]
    assert 0.89 <= ours.hit.mean() <= 0.91
    assert all(
        coverage_by(ours, by).coverage.between(0.86, 0.95).all() for by in ("latitude", "cmd")
    )
