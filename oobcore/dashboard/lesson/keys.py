"""The view of the lesson."""

from oobcore.dashboard.caching import cached
from oobcore.dashboard.shared_keys import Leveled
from oobcore.dashboard.view import Choice, Number, Switch, Text
from oobcore.simulation.lesson import ROWS, TREES, Lesson

lesson = cached(16)(Lesson)
SANDBOX = 11
# The steps in order, by their numbers in the address.
TITLES = {
    1: "What is a mean on a sphere?",
    12: "What is to be predicted?",
    2: "Which rows does a tree see?",
    3: "What does one tree predict?",
    4: "What does the forest predict?",
    5: "How wrong is it?",
    6: "How do errors make a ball?",
    7: "Does the ball hold 90%?",
    13: "Why not hold rows out instead?",
    8: "What if the noise is uneven?",
    9: "What if rows come in clusters?",
    10: "Must the region be a ball?",
    14: "And on the sphere?",
    SANDBOX: "Sandbox: where is the mean of your points?",
}
_SETS = {
    "cluster": "Tight cluster",
    "outlier": "One outlier",
    "two": "Two clusters",
    "equator": "Round the equator",
}
_AXIS = "Distances are geodesics of the spheroid with the semi-axes (a, a, c)."


class LessonView(Leveled):
    step = Choice(
        "Step",
        "",
        1,
        among={n: f"{k} of {len(TITLES)}: {TITLES[n]}" for k, n in enumerate(TITLES, 1)},
    )
    spread = Number(
        "Spread of the points",
        "How far from the pole they reach.",
        65,
        within=(5, 90),
        step=5,
        format="%d°",
    )
    tree = Number("Tree", "Each tree draws its own sample.", 1, within=(1, TREES))
    cell_rows = Number(
        "Least rows in a leaf", "A leaf is not split if a part would have fewer.", 5, within=(1, 20)
    )
    at = Number(
        "The point x", "Where the forest is asked to predict.", 0.3, within=(0.0, 1.0), step=0.01
    )
    row = Number[int](
        "Row",
        "Rows are numbered from left to right.",
        lambda _: 1 + int(lesson().forest.oob_errors_[: ROWS // 2].argmax()),
        within=(1, ROWS),
    )
    fresh = Choice(
        "New points",
        "New pairs from the same distribution.",
        200,
        among=(5, 10, 20, 50, 100, 200, 500, 1000, 2000),
        style="steps",
    )
    uneven = Number(
        "Noise on the right, over noise on the left",
        "At 1 the noise is even, as the theory assumes.",
        4,
        within=(1, 6),
    )
    cure = Switch("Leave whole clusters out", "As fit(X, y, clusters=labels) does.", False)
    errors = Choice(
        "The errors are",
        "",
        "tilted",
        among={"tilted": "Long and tilted", "two-modes": "Two modes"},
        style="buttons",
    )
    point_set = Choice(
        "Start from", "Simulated points.", "cluster", among=_SETS, resets=("points", "point")
    )
    points = Text(
        "Points", "Pairs of longitude:latitude, parted by spaces. Empty is the starting set.", ""
    )
    point = Number[int | None]("", "", None, within=(0, 1000))
    sandbox_a = Number("Equatorial axis a", _AXIS, 1.0, within=(0.3, 2.0), step=0.1)
    sandbox_c = Number("Polar axis c", _AXIS, 1.0, within=(0.3, 2.0), step=0.1)

    @property
    def title(self) -> str:
        return TITLES[self.step]

    def step_after(self, count: int) -> int:
        """The step that is `count` further on, or the last one in that direction."""
        order = list(TITLES)
        return order[min(max(order.index(self.step) + count, 0), len(order) - 1)]
