"""The paper's scenarios, one sample at a time."""

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.scenarios import choose_scenario
from oobcore.dashboard.simulations import views
from oobcore.figures.balls.scene import Scene
from oobcore.simulation.trial import FRESH, x_range

CODE = """from oobcore import MetricForest
from oobcore.simulation import scenario

source = scenario({name!r}, {value})
X, y = source.sample({n}, random_state={seed})
forest = MetricForest(source.space, method={method!r}, random_state={seed}).fit(X, y)
ball = forest.predict_balls([{row}], {alpha}, adaptive={adaptive})
fresh = source.respond([{row}] * {fresh}, random_state={seed} + 1)
result = {{"radius": ball.radii[0], "coverage_at_x": ball.contains(fresh).mean()}}
print(result)"""

with shell.page(
    "Simulations",
    "Simulated data with a known truth, so the out-of-bag ball can be held against the ideal one.",
):
    with st.sidebar:
        name, value = choose_scenario()
        n = controls.choice(
            "Sample size n",
            "n",
            (20, 50, 100, 200, 500, 1000, 2000),
            200,
            "Rows that the forest is trained on.",
            "steps",
        )
        method, alpha, adaptive, seed = (
            controls.method(),
            controls.level(),
            controls.adaptive(),
            controls.seed(),
        )
    with shell.working("Growing the forest…"):
        trial = views.fit_trial(name, value, n, method, seed)
    source, places = trial.scenario, st.columns([3, 1.3, 1.3, 1.3, 1.3], gap="medium")
    with places[0]:
        x = controls.slider(
            "Predictor x", "x", *x_range(source), 0.25, "Where the ball is drawn.", step=0.01
        )
    balls, population, fresh = (
        trial.nested(x, alpha, adaptive),
        source.population_balls(trial.rows(x), alpha),
        trial.fresh(x),
    )
    places[1].metric(
        "Radius",
        f"{balls[0].radii[0]:.3f}",
        help="From the out-of-bag errors, in the space's own distance.",
    )
    places[2].metric(
        "Ideal radius",
        f"{population.radii[0]:.3f}",
        help="Of the population ball, around the true mean.",
    )
    places[3].metric(
        "Covers at x",
        f"{balls[0].contains(fresh).mean():.1%}",
        help=f"Of {FRESH:,} fresh responses at this x (Type IV).",
    )
    places[4].metric(
        "Covers overall",
        f"{trial.coverage(alpha, adaptive):.1%}",
        help=f"Of {FRESH:,} fresh pairs at any x (Type II).",
    )
    shell.warn_if_too_few(n, alpha)
    views.show(
        trial,
        Scene(balls, trial.y, fresh[:100], population, trial.curves, simulated=True),
        x,
        alpha,
        adaptive,
    )
    if name.startswith("spd"):
        views.three_metrics(value, n, method, seed, x, alpha, adaptive)
        views.wishart_losses()
    row = [round(x, 6)] * source.n_predictors
    shell.show_python(
        CODE.format(
            name=name,
            value=value,
            n=n,
            seed=seed,
            method=method,
            row=row,
            alpha=alpha,
            adaptive=adaptive,
            fresh=FRESH,
        )
    )
    st.caption(shell.GUARANTEE)
