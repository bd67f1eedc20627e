"""Small simulated models of each kind, and what is asked of them.

`python tests/saved_examples.py` writes those that tests/data/ lacks in the current format.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import oobcore
from oobcore import BlendedForest, MetricForest, OnlineBalls
from oobcore.regression import analyze_table
from oobcore.smoothers import BaggedSmoother, LocalFrechet
from oobcore.spaces import Euclidean, Sphere, from_lonlat
from oobcore.storage._archive import FORMAT
from oobcore.sunspots import (
    SunspotModel,
    TrackModel,
    select_groups,
    simulate_catalog,
    simulate_sightings,
)
from oobcore.tables.sources import Source

FOLDER = Path(__file__).parent / "data" / "models"
_A, _B, _E = np.sin(np.arange(1, 61) ** 2 * [[1], [2], [3]])
X = pd.DataFrame({"a": _A, "b": _B, "kind": np.resize(["u", "v", "w"], 60)})
Y = np.column_stack([_A + _E / 3, _B * _E + 2])
GLOBE = from_lonlat(30 * Y[:, 0], 10 * Y[:, 1])
MIXED = np.column_stack([_A, from_lonlat(90 * _B, 40 * _A)])
GROUPS = pd.DataFrame({"birth_lon": [9.0, 200], "birth_lat": [-15.0, 8], "birth_cmd": [-50.0, 10]})
SIGHTINGS = pd.DataFrame(
    {"group": [1, 2], "time": "2020-01-01", "lon": [70, 90], "lat": 9, "area": 50}
)
SMALL = {"n_estimators": 25, "random_state": 0}


def _online():
    online = OnlineBalls(MetricForest(**SMALL).fit(X, Y))
    online.update(online.predict_regions(X, shape="ellipsoid"), 2 * Y)
    return {"online": online, "pending": online.predict_regions(X, shape="ellipsoid")}


def _analysis():
    text = X.assign(lon=30 * Y[:, 0], lat=10 * Y[:, 1]).round(3).to_csv(index=False)
    return analyze_table(
        Source("simulated.csv", text.encode()), forest=MetricForest(n_estimators=25)
    )


def _tracks():
    rows = simulate_sightings()
    rows = rows[rows.time.between("2001-01-01", "2001-01-06")]
    return TrackModel(n_estimators=20, random_state=0).fit(rows.assign(extent=rows.area**0.4))


def _regions(model, rows):
    found = [model.predict_regions(rows, 0.2, shape) for shape in ("ball", "ellipsoid")]
    return np.hstack([regions.ranges().to_numpy() for regions in found])


def _updated(own):
    online = own["online"].update(own["pending"], Y / 2)
    return [online.factor_, online.coverage_, online.n_outcomes_]


EXAMPLES = {
    "forest": (
        lambda: MetricForest(Sphere(2), [Euclidean(1), Sphere(2)], **SMALL).fit(MIXED, GLOBE),
        lambda model: _regions(model, MIXED[:2]),
    ),
    "blend": (lambda: BlendedForest(**SMALL).fit(X, Y), lambda model: _regions(model, X[:2])),
    "smoother": (
        lambda: BaggedSmoother(LocalFrechet(), **SMALL).fit(MIXED, Y),
        lambda model: _regions(model, MIXED[:2]),
    ),
    "online": (_online, _updated),
    "analysis": (
        _analysis,
        lambda own: [*own.predict(X[:2]).iloc[:, 3:].to_numpy().ravel(), *own.summary().values()],
    ),
    "sunspots": (
        lambda: SunspotModel(**SMALL).fit(select_groups(simulate_catalog(), [23])[:60]),
        lambda model: np.c_[model.predict(GROUPS), model.predict_balls(GROUPS).radii],
    ),
    "tracks": (
        _tracks,
        lambda model: np.column_stack(
            [
                ask(SIGHTINGS, 1)
                for ask in (model.predict, model.survival, model.predict_span, model.predict_area)
            ]
        ),
    ),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name, (make, ask) in EXAMPLES.items():
        if not (path := FOLDER / f"simulated_{name}_format_{FORMAT}.oob").exists():
            model = make()
            if name != "online":
                ask(model)  # so that the file holds fitted shapes
            oobcore.save(model, path)
            path.with_suffix(".json").write_text(json.dumps(np.ravel(ask(model)).tolist()) + "\n")
