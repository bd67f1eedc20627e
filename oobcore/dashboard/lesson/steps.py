"""The lesson's steps. Each has one control and a picture, and returns its two sentences."""

from typing import Any

import numpy as np
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.caching import cached
from oobcore.dashboard.chart import chart
from oobcore.dashboard.shell import warn_if_too_few
from oobcore.figures import lesson as pictures
from oobcore.figures.balls.dispatch import draw
from oobcore.figures.balls.errors import error_histogram
from oobcore.figures.balls.scene import Scene
from oobcore.figures.frames import as_frames, following
from oobcore.figures.style import Figure, xy
from oobcore.simulation import scenario
from oobcore.simulation.fitted_scenario import FittedScenario
from oobcore.simulation.lesson import GRID, ROWS, TREES, Lesson, means_on_sphere
from oobcore.simulation.lesson_clusters import ClusterLesson

CODE = f"""from oobcore import MetricForest
from oobcore.simulation import scenario

X, y = scenario("heteroscedastic", 1).sample({ROWS}, random_state=0)  # a ratio of 1 is even noise
order = X[:, 0].argsort()
forest = MetricForest(random_state=0).fit(X[order], y[order])
result = forest.predict_balls([[0.5]], alpha={{alpha}}).radii[0]
print(result)"""
_lesson, _cluster_lesson = cached(16)(Lesson), cached(1)(ClusterLesson)


@cached(1)
def _weight_frames() -> list[dict[str, Any]]:
    return as_frames({x: pictures.weights(_lesson(), x) for x in np.linspace(0, 1, 101)})


@cached(1)
def _spread_frames() -> list[dict[str, Any]]:
    return as_frames(
        {spread: pictures.two_means(means_on_sphere(spread)) for spread in range(5, 91, 5)}
    )


def _pair(first: Figure, second: Figure) -> None:
    for column, figure, name in zip(
        st.columns([3, 2]), (first, second), ("lesson", "lesson_aside"), strict=True
    ):
        with column:
            chart(figure, name)


def _mean() -> str:
    spread = controls.slider(
        "Spread of the points",
        "spread",
        5,
        90,
        65,
        "How far from the pole they reach.",
        step=5,
        format="%d°",
    )
    means = means_on_sphere(spread)
    picture = following(pictures.two_means(means), _spread_frames(), "spread", spread, "{}°")
    depth = np.linalg.norm(means.ordinary)
    alt = (
        f"The ordinary mean of {len(means.points)} points is {depth:.2f} of the way to the surface."
    )
    chart(picture, "lesson_sphere", alt=alt)
    return (
        "Averaging coordinates gives a point inside the sphere, here only "
        f"**{depth:.2f}** of the way out, where no response can be. The "
        "**Fréchet mean** is the point *on* the surface with the least sum of squared distances, "
        "so it needs nothing but a distance."
    )


def _bootstrap() -> str:
    tree = controls.slider("Tree", "tree", 1, TREES, 1, "Each tree draws its own sample.") - 1
    lesson = _lesson()
    chart(pictures.bootstrap(lesson, tree), "lesson")
    return (
        f"Each tree is grown on {ROWS} rows drawn with replacement from our {ROWS}, so some come "
        f"twice and some never. This tree missed **{np.sum(lesson.counts(tree) == 0)}** rows: they "
        "are **out of its bag**, as good as new data to it."
    )


def _tree() -> str:
    lesson = _lesson(
        leaf=controls.slider(
            "Least rows in a cell",
            "cell_rows",
            1,
            20,
            5,
            "A cell is not split if a part would have fewer.",
        )
    )
    chart(pictures.cells(lesson), "lesson")
    return (
        "A tree splits its rows into two clusters along x, and those again, until it has these "
        f"**{len(lesson.cells(0)[1])} cells**. In each it predicts the mean of the responses, "
        "which on a sphere would be their Fréchet mean."
    )


def _weights() -> str:
    x = controls.slider(
        "The point x", "at", 0.0, 1.0, 0.3, "Where the forest is asked to predict.", step=0.01
    )
    chart(following(pictures.weights(_lesson(), x), _weight_frames(), "at", x, "x = {}"), "lesson")
    return (
        f"Each of the {TREES} trees shares one vote among the rows in the cell that holds x, and "
        f"here **{_lesson().forest.weights([[x]]).nnz} rows** get some. The prediction is the mean "
        "under these **weights**."
    )


def _error() -> str:
    lesson = _lesson()
    worst = 1 + int(np.argmax(lesson.forest.oob_errors_[: ROWS // 2]))
    row = controls.slider("Row", "row", 1, ROWS, worst, "Rows are numbered from left to right.") - 1
    chart(pictures.one_error(lesson, row), "lesson")
    return (
        f"**{len(lesson.trees_without(row))} trees** never saw this row, so they can predict it "
        f"honestly. They are off by **{lesson.forest.oob_errors_[row]:.3f}**, its **out-of-bag "
        "error**, and every row gets one without any refit."
    )


def _ball() -> str:
    alpha = controls.level()
    lesson = _lesson()
    warn_if_too_few(ROWS, alpha)
    radius = lesson.forest.predict_balls([[0.5]], alpha).radii[0]
    _pair(
        pictures.ball(lesson, alpha), error_histogram(lesson.forest.oob_errors_, radius, True, 440)
    )
    return (
        f"Of the {ROWS} errors, {1 - alpha:.0%} are at most **{radius:.3f}**, so that is the "
        "**radius**. The **ball** is all that lies within it of a prediction: an interval here, a "
        "cap on a sphere."
    )


def _fresh() -> str:
    count = controls.choice(
        "Fresh points",
        "fresh",
        (5, 10, 20, 50, 100, 200, 500, 1000, 2000),
        200,
        "New pairs from the same distribution.",
        "steps",
    )
    points, hits = _lesson().fresh(count)
    _pair(pictures.fresh(_lesson(), points, hits), pictures.running_coverage(hits))
    return (
        f"Of {count:,} points that the forest has never seen, **{hits.mean():.1%}** land in their "
        f"90% ball. With only {ROWS} training rows the share settles a few points from 90%, and "
        "theory says that it closes in as they grow in number."
    )


def _rivals() -> str:
    ratio = controls.slider(
        "Noise on the right, over noise on the left",
        "uneven",
        1,
        6,
        4,
        "At 1 the noise is even, as the theory assumes.",
    )
    small = _lesson()
    large = _lesson(ratio=ratio, rows=1500, leaf=15)
    rows = GRID[:, None]
    ours = small.forest.predict_balls(rows)
    split = small.split_conformal()
    fixed, adaptive = (large.coverage_by_fifth(scaled) for scaled in (False, True))
    uneven = (
        ("Adaptive radius", large.forest.predict_balls(rows, adaptive=True)),
        ("Fixed radius", large.forest.predict_balls(rows)),
    )
    pictures_in_turn = (
        pictures.rivals(
            xy(small.x, small.y),
            ("Out-of-bag", ours),
            ("Split-conformal", split),
            "All rows, or half",
        ),
        pictures.rivals(xy(large.x, large.y), *uneven, "Uneven noise"),
        pictures.coverage_by_fifth(adaptive, fixed),
    )
    for column, figure, name in zip(
        st.columns(3),
        pictures_in_turn,
        ("lesson_split", "lesson_uneven", "lesson_fifths"),
        strict=True,
    ):
        with column:
            chart(figure, name)
    return (
        "**Split-conformal** fits on half the rows to keep the other half for errors, and gets a "
        f"radius of **{split.radii[0]:.2f}** against our **{ours.radii[0]:.2f}**. On the noisy "
        f"side a fixed radius covers **{fixed[-1]:.0%}**, while an **adaptive** one, which carries "
        f"no proof, covers **{adaptive[-1]:.0%}**."
    )


def _clusters() -> str:
    help = "As fit(X, y, clusters=labels) does."
    cured = controls.toggle("Leave whole clusters out", "cure", False, help)
    lesson = _cluster_lesson()
    chart(pictures.neighbours(lesson, cured), "lesson")
    radius, coverage = lesson.radius_and_coverage(cured)
    cause = (
        "Now a row's whole cluster leaves the bag with it, so its error is that of a new cluster."
        if cured
        else "These rows come in clusters, like the positions of one storm. When a row is left "
        "out, its neighbours stay in the bag and give its answer away."
    )
    return (
        f"{cause} The radius is **{radius:.2f}**, and 90% balls hold **{coverage:.0%}** of the "
        "rows of new clusters."
    )


@cached(2)
def _fitted_scenario(name: str) -> FittedScenario:
    return FittedScenario(scenario(name), 1000, "rfwlcfr", 0)


def _room() -> str:
    names = {"tilted": "Long and tilted", "two-modes": "Two modes"}
    name = controls.choice("The errors are", "errors", names, "tilted", "Their shape.", "buttons")
    fitted_scenario = _fitted_scenario(name)
    shape = "ellipsoid" if name == "tilted" else "density"
    ball, ours = (fitted_scenario.nested(0.2, 0.1, kind)[0] for kind in ("ball", shape))
    chart(
        draw(Scene([ours], fresh=fitted_scenario.fresh(0.2, 300), simulated=True, rival=ball)),
        "lesson",
    )
    covered = [f"**{fitted_scenario.coverage(0.1, kind):.0%}**" for kind in ("ball", shape)]
    cure, size = (
        ("An **ellipsoid**, fitted to the errors of similar rows,", "area")
        if name == "tilted"
        else ("The region of **highest density** comes in two pieces, and", "length")
    )
    return (
        "A ball reaches equally far in every direction, so it also takes in places where responses "
        f"never go. {cure} has **{1 - (ours.volumes() / ball.volumes())[0]:.0%} less {size}** at "
        f"this x, and covers {covered[1]} of fresh rows against the ball's {covered[0]}."
    )


STEPS = {
    1: ("Mean", "An ordinary mean leaves the sphere", _mean),
    2: ("Bag", "Each tree misses some rows", _bootstrap),
    3: ("Tree", "A tree is a set of cells", _tree),
    4: ("Weights", "A forest is a set of weights", _weights),
    5: ("Error", "An honest error for every row", _error),
    6: ("Ball", "From errors to a ball", _ball),
    7: ("Test", "Does it cover?", _fresh),
    8: ("Limits", "A rival, and a weakness", _rivals),
    9: ("Clusters", "When a row's neighbours stay in the bag", _clusters),
    10: ("Room", "Why a ball wastes room", _room),
}
