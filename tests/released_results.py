"""Seeded results that must not move. tests/data/released_results.json holds release f234288's."""

from functools import partial

import numpy as np
from zoo import SPACES, regression

from oobcore import MetricForest, SplitConformalBalls, TunedForest
from oobcore.datasets import example_path
from oobcore.regression import analyze_table
from oobcore.simulation import Study, run_study, scenario
from oobcore.smoothers import BaggedSmoother, LocalFrechet
from oobcore.spaces import Euclidean, Sphere
from oobcore.sunspots import (
    Holdout,
    SunspotModel,
    TrackModel,
    select_groups,
    simulate_catalog,
    simulate_sightings,
)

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


# tests/data/released_results_ce9e902.json holds these.
LATER_CASES = {f"default, {name}": partial(_default, name) for name in SPACES} | {
    "tracks": _tracks,
    "table": partial(_table, "wind"),
}
