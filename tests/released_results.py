"""Seeded results that must not move. tests/data/README.md says which release gave each."""

from functools import cache, partial

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from zoo import SPACES, regression

from oobcore import (
    BlendedForest,
    ConformalRegions,
    MetricForest,
    OnlineBalls,
    OOBBalls,
    SplitConformalBalls,
    TunedForest,
)
from oobcore.datasets import example_options, example_path
from oobcore.regression import analyze_table
from oobcore.simulation import Study, run_study, scenario
from oobcore.smoothers import BaggedSmoother, LocalFrechet
from oobcore.spaces import Euclidean, Sphere
from oobcore.sunspots import (
    Holdout,
    SunspotModel,
    TrackModel,
    plan_pointing,
    select_groups,
    simulate_catalog,
    simulate_sightings,
)
from oobcore.tables import Hints
from oobcore.tables.sources import Source

PAPER = {"splitter": "2means", "criterion": "frechet"}


def _balls(model, X, **options):
    balls = model.predict_balls(X, **options)
    return np.r_[np.array(balls.centers.tolist()).ravel(), balls.radii]


def _forest(name, build=lambda forest: forest, ball_options=None, **settings):
    law, rng = scenario(name), np.random.default_rng(0)
    X, y = law.sample(124, 0)
    X = np.column_stack([X, rng.uniform(size=len(X))])
    forest = MetricForest(law.space, n_estimators=60, random_state=1, **(PAPER | settings))
    return _balls(build(forest).fit(X[4:], y[4:]), X[:4], **(ball_options or {}))


def _metric_predictor():
    X, y = scenario("sphere").sample(124, 0)
    forest = MetricForest(Euclidean(1), [Sphere(2)], random_state=1, **PAPER)
    return _balls(forest.fit(y[4:], X[4:, 0]), y[:4])


def _smoother():
    X, y = scenario("sphere").sample(84, 0)
    return _balls(BaggedSmoother(LocalFrechet(Sphere(2)), 50, 0).fit(X[4:], y[4:]), X[:4])


def _study():
    cells = [("sphere", 50), ("linear", 0.866025), ("multivariate", 5)]
    study = Study(cells, [50], [0.1], 2, ["oob", "split"], n_estimators=40, n_test=100)
    return run_study(study)[["type_ii", "type_iv", "radius", "mse"]].to_numpy().ravel()


def _sunspots(*arguments, **settings):
    groups = select_groups(simulate_catalog(), [23])
    table = Holdout(SunspotModel(*arguments, n_estimators=50, **settings), groups).forecast().table
    columns = table[["predicted_lon", "predicted_lat", "radius", "area"]]
    return np.r_[columns.head(4).to_numpy().ravel(), columns.mean(), table.hit.mean()]


CASES = {
    "sphere": lambda: _forest("sphere"),
    "sphere, frf": lambda: _forest("sphere", method="frf"),
    "sphere, mrf": lambda: _forest("sphere", method="mrf"),
    "hyperboloid": lambda: _forest("hyperboloid"),
    "matrices": lambda: _forest("spd-ai"),
    "distributions": lambda: _forest("wasserstein"),
    "linear, best": lambda: _forest("linear", splitter="best"),
    "adaptive": lambda: _forest("heteroscedastic", ball_options={"adaptive": True}),
    "tuned": lambda: _forest("sphere", TunedForest),
    "split-conformal": lambda: _forest("sphere", lambda f: SplitConformalBalls(f, random_state=0)),
    "metric predictor": _metric_predictor,
    "smoother": _smoother,
    "study": _study,
    "drift": _sunspots,
    "position": lambda: _sunspots("position", 0.5),
    "persistence": lambda: _sunspots("persistence", "auto", adaptive=True),
}


def _default(name):
    space = SPACES[name]
    X, y = regression(space, 0, 84)
    forest = MetricForest(space, n_estimators=40, random_state=1).fit(X[3:], y[3:])
    return np.r_[_balls(forest, X[:3]), forest.predict_balls(X[:3], adaptive=True).radii]


def _tracks():
    rows = simulate_sightings()
    model, last = TrackModel(n_estimators=20, random_state=0).fit(rows[:2000]), rows[-4:]
    return np.r_[_balls(model, last, days=2.5), model.survival(last, 3)]


def _table(name):
    analysis = analyze_table(example_path(name), forest=MetricForest(n_estimators=40), tune=True)
    return np.array([analysis.summary()[n] for n in ("coverage", "radius", "rms_error")])


LATER_CASES = {f"default, {name}": partial(_default, name) for name in SPACES} | {
    "tracks": _tracks,
    "table": partial(_table, "wind"),
}


@cache
def _plain_numbers(columns):
    """Positive, skewed and heteroscedastic responses of one or two columns, in two belts."""
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (243, 3))
    belts = rng.integers(2, size=(243, 1))
    noise = (0.15 + 0.1 * X[:, 1:2]) * rng.standard_normal((243, columns))
    return X, np.exp(X[:, :1] + belts + noise) * [1, 100][:columns]


def _describe(regions, y):
    ranges = regions.ranges().to_numpy().ravel()
    return np.r_[regions.centers.ravel(), regions.surprise(y), regions.log_volumes(), ranges]


@cache
def _fitted_forest(name):
    space = SPACES.get(name)
    X, y = regression(space, 0, 203) if space else _plain_numbers(int(name))
    return MetricForest(space, n_estimators=40, random_state=1).fit(X[3:], y[3:]), X[:3], y[:3]


def _shape(name, shape, bounds=None):
    forest, X, y = _fitted_forest(name)
    return _describe(forest.predict_regions(X, 0.1, shape, bounds), y)


def _blend(name, start=None, **dependence):
    space = SPACES.get(name)
    X, y = regression(space, 0, 243) if space else _plain_numbers(int(name))
    X = np.hstack([np.roll(y, 1, axis=0), X]) if start else X
    blend = BlendedForest(space, start, 30).fit(X[3:], y[3:], **dependence)
    regions = blend.predict_regions(X[:3], shape="ellipsoid")
    return np.r_[blend.weights_.to_numpy().ravel(), _balls(blend, X[:3]), _describe(regions, y[:3])]


def _other_radii():
    forest, X, _ = _fitted_forest("2")
    east = _plain_numbers(2)[0][:, 0] > 0
    grouped = forest.predict_balls(X, adaptive=True, groups=east[:3], train_groups=east[3:])
    conformal = forest.predict_balls(X, rank="conformal")
    return np.r_[grouped.radii, conformal.radii, forest.in_sample_balls(rows=[0, 1]).radii]


def _wrapped(wrap, shape):
    X, y = _plain_numbers(2)
    model = wrap(MetricForest(n_estimators=40, random_state=1))
    model.fit(X[3:], y[3:], np.arange(240) % 5 + 1, clusters=np.arange(240) // 3)
    return _describe(model.predict_regions(X[:3], shape=shape), y[:3])


def _online(shape, step=None):
    """The responses grow by half from the 21st batch on, and each arrives two batches late."""
    online, (X, y) = OnlineBalls(_fitted_forest("2")[0], step=step), _plain_numbers(2)
    issued, factors = [], []
    for day in range(40):
        rows = (np.arange(20) + 20 * day) % len(y)
        issued.append((online.predict_regions(X[rows], shape=shape), y[rows] * (1 + day // 20 / 2)))
        if day >= 2:
            factors.append(online.update(*issued[day - 2]).factor_)
    return np.r_[factors, online.coverage_, online.predict_balls(X[:2]).radii]


@cache
def _track_model():
    rows = simulate_sightings()
    rows = rows.assign(extent=rows.area**0.4)
    return TrackModel(n_estimators=20, random_state=0).fit(rows[:1500]), rows[3000:3040]


def _whole_group():
    model, rows = _track_model()
    plan = plan_pointing(model, rows, rows.time.max() + np.timedelta64(2, "D"), field_of_view=200)
    table = plan.table[plan.table.last_seen == rows.time.max()]  # not the returns
    fields = table[["in_field", "whole_in_field", "area_deg2", "survival"]].to_numpy().ravel()
    areas = model.predict_area(rows[-4:], 2.5, 0.2).to_numpy().ravel()
    return np.r_[model.predict_span(rows[-4:], 2.5), areas, fields]


def _track_shape(shape):
    model, rows = _track_model()
    return model.predict_regions(rows[-3:], 2.5, shape=shape).ranges().to_numpy().ravel()


def _sunspot_shapes():
    groups = select_groups(simulate_catalog(), [23])
    model = SunspotModel(n_estimators=30, random_state=0).fit(groups[:400])
    shapes = ("ball", "ellipsoid", "auto")
    return np.ravel([model.predict_regions(groups[-2:], shape=s).ranges() for s in shapes])


def _analysis(name, **options):
    forest = MetricForest(n_estimators=30)
    analysis = analyze_table(example_path(name), forest=forest, **example_options(name), **options)
    tables = analysis.rivals(), analysis.coverage_by_difficulty(), analysis.importance
    return np.concatenate([list(analysis.summary().values()), *map(np.ravel, tables)])


_SHAPES = ("ball", "scaled", "ellipsoid", "density", "auto")
SHAPE_CASES = {
    f"{shape}, {name}": partial(_shape, name, shape)
    for name in ("1", "2", "sphere2", "affine2")
    for shape in _SHAPES
} | {
    "auto, bounded": partial(_shape, "2", "auto", (0, None)),
    "ball, bounded": partial(_shape, "2", "ball", (0, None)),
    "blend, numbers": partial(_blend, "2"),
    "blend, sphere": partial(_blend, "sphere2", clusters=np.arange(240) // 4),
    "blend, matrices": partial(_blend, "affine2", sample_weight=np.arange(240) % 4),
    "blend, start": partial(_blend, "sphere2", [0, 1, 2], times=np.arange(240)),
    "other radii": _other_radii,
    "wrapped, scaled": partial(_wrapped, OOBBalls, "scaled"),
    "split, ellipsoid": partial(
        _wrapped, partial(SplitConformalBalls, random_state=0), "ellipsoid"
    ),
    "online, ball": partial(_online, "ball"),
    "online, ellipsoid": partial(_online, "ellipsoid"),
    "online, fixed step": partial(_online, "ball", 0.02),
    "spans and areas": _whole_group,
    "tracks, ellipsoid": partial(_track_shape, "ellipsoid"),
    "tracks, auto": partial(_track_shape, "auto"),
    "sunspot shapes": _sunspot_shapes,
    "table, blend": partial(_analysis, "penguins", blend=True, shape="auto", bounds=(0, None)),
    "table, dependent rows": partial(_analysis, "ages", shape="ellipsoid"),
}


def faulty(fault, n=123):
    """Rows with copies, a gross value, or a response that only its out-of-bag error gives away."""
    rng = np.random.default_rng(1)
    X = rng.uniform(-1, 1, (n, 2))
    y = np.column_stack([30 * X[:, 0], X[:, 1]]) + rng.normal(0, 0.3, (n, 2))
    if "value" in fault:
        X[20, 1] = 5000
    if "error" in fault:
        y[X[:, 0].argmin(), 0] = 35
    rows = np.r_[np.arange(n), np.arange(30, 70 if "copies" in fault else 30)]
    return X[rows], y[rows]


_FOREST = partial(MetricForest, n_estimators=40, random_state=1)
MODELS = {
    "forest": _FOREST,
    "tuned": lambda: TunedForest(_FOREST(), "oob", [2, 6]),
    "blend": lambda: BlendedForest(n_estimators=30),
    "smoother": lambda: BaggedSmoother(LocalFrechet(), 40, 0),
    "wrapped": lambda: OOBBalls(_FOREST()),
    "wrapped scikit-learn": lambda: OOBBalls(RandomForestRegressor(40, random_state=0)),
    "split": lambda: SplitConformalBalls(_FOREST(), random_state=0),
    "conformal": lambda: ConformalRegions(_FOREST()),
    "conformal scikit-learn": lambda: ConformalRegions(Ridge()),
}


def _screened(model, fault):
    X, y = faulty(fault)
    fitted = MODELS[model]().fit(X[3:], y[3:])
    found = [fitted.predict_regions(X[:3], 0.2, shape) for shape in _SHAPES]
    counts = [fitted.n_clusters_ or 0, len(fitted.notes_)]
    counts += [ord(regions.guarantee[0]) for regions in found]  # proved, asymptotic or measured
    return np.r_[counts, *(regions.surprise(y[:3]) for regions in found)]


def _confident(**dependence):
    X, y = _plain_numbers(2)
    model = ConformalRegions(_FOREST(), 0.4).fit(X[3:], y[3:], **dependence)
    found = [model.predict_regions(X[:3], 0.3, "ellipsoid", (0, None), c) for c in (None, 0.8)]
    return np.ravel([_describe(regions, y[:3]) for regions in found])


def _faulty_table(fault, **options):
    X, y = faulty(fault)
    y[:3] = np.nan
    text = pd.DataFrame(np.hstack([X, y]), columns=list("abuv")).to_csv(index=False)
    source = Source("simulated.csv", text.encode())
    settings = {"forest": _FOREST(), "tune": True, "time": False} | options
    analysis = analyze_table(source, ["u", "v"], ["a", "b"], "numbers", **settings)
    ranges = analysis.predictions().filter(regex="_low$|_high$").to_numpy().ravel()
    counts = [*analysis.skipped.line, len(analysis.notes)]
    return np.r_[counts, list(analysis.summary().values()), ranges]


_ALL_FAULTS = "copies, value, error"
SCREENING_CASES = {
    **{
        f"screened {model}: {fault}": partial(_screened, model, fault)
        for model in MODELS
        for fault in ("none", _ALL_FAULTS)
        if fault == "none" or model != "wrapped scikit-learn"  # its versions break ties differently
    },
    **{f"table: {fault}": partial(_faulty_table, fault) for fault in _ALL_FAULTS.split(", ")},
    "table, blended": partial(_faulty_table, _ALL_FAULTS, blend=True, shape="auto"),
    "table, proved": partial(_faulty_table, _ALL_FAULTS, proved=True, shape="ellipsoid"),
    "table, every number is data": partial(_faulty_table, _ALL_FAULTS, hints=Hints(missing="none")),
    "confidence": _confident,
    "confidence, clusters": partial(_confident, clusters=np.arange(240) // 3),
    "confidence, times": partial(_confident, times=np.arange(240)),
}
ALL_CASES = CASES | LATER_CASES | SHAPE_CASES | SCREENING_CASES
