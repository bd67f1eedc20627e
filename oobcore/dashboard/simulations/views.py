"""The figures of the Simulations page, by space."""

import numpy as np
import streamlit as st
from scipy.linalg import toeplitz

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.shell import working
from oobcore.figures.balls import matrices
from oobcore.figures.balls.bands import bands
from oobcore.figures.balls.errors import error_histogram
from oobcore.figures.balls.scenes import Scene, distributions, draw
from oobcore.figures.coverage import loss_curves
from oobcore.simulation import scenario
from oobcore.simulation.distributions import frechet_loss_curves
from oobcore.simulation.trial import Trial
from oobcore.spaces import SPD, Euclidean, Wasserstein

_METRICS = {"spd-ai": "Affine-invariant", "spd-lc": "Log-Cholesky", "spd-le": "Log-Euclidean"}


@st.cache_resource(max_entries=12, show_spinner=False)
def fit_trial(name: str, value: float, n: int, method: str, seed: int) -> Trial:
    return Trial(scenario(name, value), n, method, seed)


@st.cache_resource(max_entries=8, show_spinner=False)
def _loss_curves(q: int, df: int) -> dict[str, np.ndarray]:
    return frechet_loss_curves(toeplitz(0.6 ** np.arange(q)), df, draws=25_000 if q == 2 else 5000)


def show(trial: Trial, view: Scene, x: float, alpha: float, adaptive: bool) -> None:
    space, ball = trial.law.space, view.balls[0]
    histogram = error_histogram(
        trial.forest.oob_errors_, None if adaptive else ball.radii[0], True, 400
    )
    if isinstance(space, SPD):
        stops = slice(4, None, 12)
        fitted, true = (trial.curves[name][stops] for name in ("Fitted", "True"))
        chart(
            matrices.ellipses_along(trial.grid[stops], fitted, true, trial.X[:, 0], trial.y, x),
            "matrices_along_x",
        )
        main = matrices.cone(ball, view.fresh, view.population, True)
    elif isinstance(space, Wasserstein):
        names = {"densities": "Densities", "quantiles": "Quantile curves"}
        main = distributions(
            view,
            controls.choice(
                "Draw",
                "draw",
                names,
                "densities",
                "Two pictures of the same distributions.",
                "buttons",
            )
            == "densities",
        )
    elif space == Euclidean(1):
        population = trial.law.population_balls(trial.rows(trial.grid), alpha)
        main = bands(
            trial.grid,
            trial.nested(trial.grid, alpha, adaptive),
            population,
            trial.data_along_line(),
            x,
        )
    else:
        main = draw(view)
    main["layout"]["uirevision"] = type(trial.law).__name__
    left, right = st.columns([5, 3], gap="medium")
    with left:
        chart(main, "scene")
    with right:
        chart(histogram, "errors")
        if trial.law.n_predictors > 1:
            st.caption(
                "The slider moves all three predictors together. Against x, training rows are "
                "shifted onto that line by the true effect of the other two."
            )


def three_metrics(
    value: float, n: int, method: str, seed: int, x: float, alpha: float, adaptive: bool
) -> None:
    st.subheader("The same sample under three metrics", anchor=False)
    families = {}
    for name, title in _METRICS.items():
        trial = fit_trial(name, value, n, method, seed)
        ball, truth = trial.nested(x, alpha, adaptive)[0], trial.law.regression(trial.rows(x))
        families[name] = matrices.ellipse_family(ball, None, truth, True, title)
    matrices.share_scale(list(families.values()))
    for column, (name, family) in zip(st.columns(3), families.items(), strict=True):
        with column:
            chart(family, name.replace("-", "_"))
    st.caption(
        "A matrix S is drawn as the ellipse v′S⁻¹v = 1. The thin ellipses are matrices on the "
        "ball's boundary."
    )


def wishart_losses() -> None:
    if not controls.toggle(
        "Check the Wishart means",
        "losses",
        False,
        "The supplement's Fréchet loss curves, by simulation.",
    ):
        return
    left, right = st.columns([1, 3])
    with left:
        q = controls.choice(
            "Matrix size",
            "loss_q",
            (2, 6),
            2,
            "The matrices are q × q, with scale 0.6^|i − j|.",
            "buttons",
        )
        df = controls.choice(
            "Degrees of freedom", "loss_df", (15, 25), 15, "Of the Wishart law.", "buttons"
        )
        st.caption("Each metric's loss should be least at its own closed-form mean.")
    with right, working("Simulating…"):
        chart(loss_curves(_loss_curves(q, df)), "wishart_loss")
