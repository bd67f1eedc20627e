"""A ten-minute lesson on one small live forest."""

from oobcore.dashboard import address, shell
from oobcore.dashboard.chart import step_buttons
from oobcore.dashboard.chart.slider_frames import SliderFrames
from oobcore.dashboard.lesson import sandbox
from oobcore.dashboard.lesson.keys import SANDBOX, LessonView
from oobcore.dashboard.lesson.steps import STEPS, STOPS
from oobcore.dashboard.navigation import page
from oobcore.dashboard.view import as_text
from oobcore.dashboard.waiting import working
from oobcore.dashboard.widgets import control
from oobcore.simulation.lesson import ROWS

CODE = """from oobcore import MetricForest
from oobcore.simulation import scenario

X, y = scenario("heteroscedastic", 1).sample({}, random_state=0)  # a ratio of 1 is even noise
order = X[:, 0].argsort()
forest = MetricForest(random_state=0).fit(X[order], y[order])
result = forest.predict_balls([[0.5]], alpha={}).radii[0]
print(result)"""


def move(count: int) -> None:
    address.choose(LessonView.step, address.latest().step_after(count))


with page(LessonView, "{view.title}") as (view, screen):
    ends = view.step_after(-1) == view.step, view.step_after(1) == view.step
    with screen.top.container(horizontal=True):
        step_buttons(move, ends)
        control(view, "step", label_visibility="collapsed", width=400)
    if view.step == SANDBOX:
        sandbox.show(view, screen)
    else:
        draw, key = STEPS[view.step]
        with screen.picture, working("Growing the forest…"):
            figures = draw(view)
        frames = SliderFrames(key or "", getattr(view, key or "step"), "{}", view.step)
        named = dict(zip(("lesson", "lesson_aside"), figures, strict=False))
        screen.show(named, view.title, *[frames] * (key in STOPS))
        with screen.controls:
            control(view, *filter(None, [key]))
        if key == "level":
            shell.show_python(CODE.format(ROWS, view.alpha))
        if key in STOPS:
            frames.send(
                STOPS[key],
                lambda value: {"lesson": draw(LessonView({frames.key: as_text(value)}))[0]},
            )
