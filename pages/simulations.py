"""The paper's scenarios, one sample at a time."""

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.navigation import page
from oobcore.dashboard.scenarios import choose_scenario
from oobcore.dashboard.simulations import views
from oobcore.dashboard.waiting import working
from oobcore.figures.balls.scene import Scene
from oobcore.simulation.fitted_scenario import FRESH, x_range

CODE = """from oobcore import MetricForest
from oobcore.simulation import scenario

source = scenario({name!r}, {value})
X, y = source.sample({n}, random_state={seed})
forest = MetricForest(source.space, method={method!r}, random_state={seed}).fit(X, y)
region = forest.predict_regions([{row}], {alpha}, shape={shape!r})
fresh = source.respond([{row}] * {fresh}, random_state={seed} + 1)
result = {{{radius}"coverage_at_x": region.contains(fresh).mean()}}
print(result)"""

with page(
    "Simulations",
    "Simulated data with a known truth, so the out-of-bag region can be held against the "
    "ideal ball.",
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
        method = controls.method()
        alpha = controls.level()
        shape = controls.shape("simulated_shape", "ball")
        seed = controls.seed()
    with working("Growing the forest…"):
        fitted_scenario = views.fit_scenario(name, value, n, method, seed)
    source = fitted_scenario.scenario
    places = st.columns([2.6, 1.4, 1.2, 1.2, 1.8], gap="medium")
    with places[0]:
        x = controls.slider(
            "Predictor x", "x", *x_range(source), 0.25, "Where the region is drawn.", step=0.01
        )
    balls = fitted_scenario.nested(x, alpha, shape)
    population = source.population_balls(fitted_scenario.rows(x), alpha)
    fresh = fitted_scenario.fresh(x)
    view = Scene(
        balls, fitted_scenario.y, fresh[:100], population, fitted_scenario.curves, simulated=True
    )
    views.scores(places[1:], fitted_scenario, view, fresh, alpha, shape)
    shell.warn_if_too_few(n, alpha)
    views.show(fitted_scenario, view, x, alpha, shape)
    if name.startswith("spd"):
        views.three_metrics(value, n, method, seed, x, alpha, shape)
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
            shape=shape,
            radius='"radius": region.radii[0], ' * (view.noun == "ball"),
            fresh=FRESH,
        )
    )
    st.caption(shell.GUARANTEE)
    if name.startswith("spd"):
        views.send_cones(fitted_scenario, x, alpha, shape)
