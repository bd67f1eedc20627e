"""`TrackModel`, trained on 1982 to 2009 and tested on 2010 to 2016, beside Howard's law."""

import numpy as np
import pandas as pd

from benchmarks.report import heading, row
from oobcore.runtime.arrays import Array
from oobcore.spaces import Sphere, Spheroid
from oobcore.sunspots import TrackModel, load_sightings, replay
from oobcore.sunspots.shapes import tightest_shape
from oobcore.sunspots.sun import SQUARE_DEGREES
from oobcore.sunspots.tracks.history import AGE, History
from oobcore.sunspots.tracks.scoring import reliability_table

DAYS = (1, 3, 5, 7)


def _howard(history: History, days: int) -> tuple[Array, Array]:
    """The rotated positions of the groups that were seen again, and where they were seen."""
    later = history.later(days)
    return history.rotated(days)[later >= 0], history.points[later[later >= 0]]


def _area_at_90(
    space: Sphere | Spheroid, centers: Array, ends: Array, radii: Array | float = 1.0
) -> float:
    """The mean area, with all radii scaled to hold exactly 90% of these rows."""
    sizes = radii * np.quantile(space.distance(centers, ends) / radii, 0.9)
    return float(space.volume(centers, sizes).mean() * SQUARE_DEGREES)


def _by_area(train: pd.DataFrame, before: History, test: pd.DataFrame, days: int) -> Array:
    """The rival for survival: the training share of survivors in ten bands of area."""
    edges = np.unique(np.nanquantile(train.area, np.linspace(0.1, 0.9, 9)))
    shares = pd.Series(before.survived(days)).groupby(np.digitize(train.area, edges)).mean()
    return shares.reindex(np.digitize(test.area, edges)).to_numpy()


def main() -> None:
    sightings = load_sightings()
    train, test = (
        sightings[selected] for selected in (sightings.time < "2010", sightings.time >= "2010")
    )
    model = TrackModel(random_state=0, n_jobs=-1).fit(train)
    before, after = History(train), History(test)
    scored = {days: replay(model, test, days) for days in DAYS}
    heading(
        "Areas in square degrees",
        "Days",
        "Forecasts",
        "Coverage",
        "Circles' coverage",
        "Area",
        "Circles",
        "Change",
        "One ellipse",
        "Change",
    )
    for days in DAYS:
        centers, ends = _howard(after, days)
        seen = after.later(days) >= 0
        size = np.quantile(Sphere(2).distance(*_howard(before, days)), 0.9)
        balls = model.predict_balls(test, days)[seen]
        ours = _area_at_90(model.space_, balls.centers, ends, balls.radii)
        rivals = [
            _area_at_90(s, centers, ends)
            for s in (Sphere(2), tightest_shape(*_howard(before, days), 1.0, True))
        ]
        row(
            days,
            f"{seen.sum():,}",
            f"{scored[days].hit.mean():.1%}",
            f"{np.mean(Sphere(2).distance(centers, ends) <= size):.1%}",
            f"{ours:.1f}",
            *(text for area in rivals for text in (f"{area:.1f}", f"{ours / area - 1:+.0%}")),
        )
    kinds = {
        "Small (up to 20 MSH)": after.area <= 20,
        "Large (from 200 MSH)": after.area >= 200,
        "New": after.features()[:, AGE] == 0,
        "Beyond CMD 60°": np.abs(after.cmd) > 60,
    }
    heading("By kind of group", "Days", *kinds, "Brier skill", "From area alone")
    for days, table in scored.items():
        chances = table.survival, _by_area(train, before, test, days)
        skills = (
            1 - ((p - table.survived) ** 2).mean() / table.survived.var(ddof=0) for p in chances
        )
        row(
            days,
            *(f"{table.hit[selected].mean():.1%}" for selected in kinds.values()),
            *(f"{s:.2f}" for s in skills),
        )
    bins = reliability_table(scored[3])
    heading("Survival for three days", "Chance given", *(f"{p:.0%}" for p in bins.predicted))
    row("Survived", *(f"{p:.0%}" for p in bins.observed))
    row("Forecasts", *(f"{n:,}" for n in bins.rows))
    _draw(bins)
    early = train[train.time < "1996"]
    middle = train[train.time.between("1996", "2002")]
    model = TrackModel(random_state=0, n_jobs=-1).fit(early)
    heading("Trained to 1995, and tested on 1996 to 2001", "Days", "Coverage")
    for days in DAYS:
        row(days, f"{replay(model, middle, days).hit.mean():.1%}")


def _draw(bins: pd.DataFrame) -> None:
    from matplotlib.figure import Figure

    figure = Figure((3.6, 3.4), layout="constrained")
    axes = figure.add_subplot(
        xlabel="Chance given (%)", ylabel="Still had spots (%)", title="Three days ahead, 2010–2016"
    )
    axes.plot([0, 100], [0, 100], "--", color="grey")
    axes.plot(100 * bins.predicted, 100 * bins.observed, "o-")
    figure.savefig("docs/reliability.png", dpi=110)
