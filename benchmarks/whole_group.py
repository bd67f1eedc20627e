"""Whole groups, spot areas and survival: trained to 2016 and tested on NOAA's reports from 2017."""

import numpy as np
import pandas as pd

from benchmarks.report import heading, row
from oobcore.runtime.arrays import Array
from oobcore.spaces import from_lonlat, to_lonlat
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots import TrackModel, load_reports, load_sightings, plan_pointing, replay
from oobcore.sunspots.readers.classes import CLASSES
from oobcore.sunspots.spotless import DAY
from oobcore.sunspots.tracks.history import History
from oobcore.sunspots.tracks.pointing import view_of
from oobcore.sunspots.tracks.sizes import FLATNESS, log_area

SEEDS = range(3)


def _interval_score(low: Array, high: Array, y: Array) -> float:
    return float(np.mean(high - low + 20 * (np.maximum(low - y, 0) + np.maximum(y - high, 0))))


def _figures(
    model: TrackModel, train: pd.DataFrame, test: pd.DataFrame, given: pd.DataFrame, days: int
) -> list[float]:
    after, before = History(test), History(train)
    seen = after.later(days) >= 0
    later = after.later(days)[after.later(days) >= 0]

    def reach(centers: Array) -> Array:
        gap = wrap_degrees(after.lon[later] - to_lonlat(centers[seen])[0])
        return np.abs(gap) + after.extent[later] / 2

    needed = reach(model.predict(given, days))
    span = model.predict_span(given, days)[seen]
    held = float(np.mean(needed <= span))
    half = after.extent[seen] / 2
    rival = float(np.mean(half + np.quantile(needed - half, held)))

    area = after.area[later]
    areas = model.predict_area(given, days)[seen]
    pairs = before.later(days)
    changes = (log_area(before.area[pairs]) - log_area(before.area))[pairs >= 0]
    persists = [
        np.maximum(np.exp(log_area(after.area[seen]) + q) - 10, 0)
        for q in np.quantile(changes, [0.05, 0.95])
    ]
    ours = areas.low.to_numpy(), areas.high.to_numpy()
    scores = [
        _interval_score(scale(ours[0]), scale(ours[1]), scale(area))
        / _interval_score(scale(persists[0]), scale(persists[1]), scale(area))
        for scale in (log_area, np.asarray)
    ]
    scored = replay(model, given, days)
    skill = 1 - ((scored.survival - scored.survived) ** 2).mean() / scored.survived.var(ddof=0)
    inside = np.mean((ours[0] <= area) & (area <= ours[1]))
    return [
        held,
        span.mean(),
        rival,
        inside,
        *scores,
        skill,
        scored.hit.mean(),
        scored.area_deg2[seen].mean(),
    ]


def _fields(model: TrackModel, test: pd.DataFrame) -> None:
    """Plan from every tenth report, and look for the group's four corners in the field."""
    held, chances = [], []
    for issued in test.time.unique()[::10]:
        known = test[test.time.between(issued - 14 * DAY, issued)]
        plan = plan_pointing(model, known, issued + 3 * DAY, field_of_view=(200, 120))
        rows = plan.table.merge(test[test.time == issued + 3 * DAY], on="group", suffixes=("_", ""))
        if (rows := rows[rows.field_width.notna()]).empty:
            continue
        half = rows.extent.to_numpy()[:, None] / 2
        lon, lat = (rows[name].to_numpy()[:, None] for name in ("lon", "lat"))
        tall = FLATNESS * half * np.cos(np.radians(lat))
        corners = view_of(plan).arcseconds(
            from_lonlat(lon + half * [-1, -1, 1, 1], lat + tall * [-1, 1, -1, 1])
        )
        needs = 2 * np.abs(corners - rows[["x_arcsec", "y_arcsec"]].to_numpy()[:, None]).max(axis=1)
        held += list((needs <= rows[["field_width", "field_height"]].to_numpy()).all(axis=1))
        chances += list(zip(rows.whole_in_field, (needs <= (200, 120)).all(axis=1), strict=True))
    heading(
        "Fields, three days ahead",
        "",
        "Groups",
        "Inside the planned field",
        "Chance given for 200″ × 120″",
        "Inside it",
    )
    row(
        "Every tenth report",
        len(held),
        *(f"{v:.1%}" for v in (np.mean(held), *np.mean(chances, axis=0))),
    )


def main() -> None:
    reports = load_reports()
    train = reports[reports.time < "2017"]
    test = reports[reports.time.between("2017", "2022-12-31")]
    plain = test.drop(columns=list(CLASSES))
    models = [TrackModel(random_state=seed, n_jobs=-1).fit(train) for seed in SEEDS]
    older = [TrackModel(random_state=seed, n_jobs=-1).fit(load_sightings()) for seed in SEEDS]
    forms = {
        "Whole group inside": ".1%",
        "Span (±°)": ".2f",
        "Extent plus a margin (±°)": ".2f",
        "Area inside": ".1%",
        "Interval score / persistence's, log": ".2f",
        "The same, linear": ".2f",
        "Brier skill": ".3f",
        "Center inside": ".1%",
        "Its region (deg²)": ".1f",
    }
    cases = {
        "3 days": (models, test, 3),
        "3 days, classes withheld": (models, plain, 3),
        "3 days, trained on the older tracks": (older, test, 3),
        "1 day": (models, test, 1),
        "7 days": (models, test, 7),
    }
    found = [
        np.array([_figures(m, train, test, given, days) for m in fitted])
        for fitted, given, days in cases.values()
    ]
    heading("Lowest to highest of three seeds", "", *cases)
    for k, (name, form) in enumerate(forms.items()):
        row(
            name,
            *(
                " to ".join(dict.fromkeys(f"{f(v[:, k]):{form}}" for f in (min, max)))
                for v in found
            ),
        )
    _fields(models[0], test)
