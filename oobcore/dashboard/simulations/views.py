"""The figures of the Simulations page, by space."""

from typing import Any

import numpy as np
import streamlit as st
from scipy.linalg import toeplitz

from oobcore.dashboard import controls
from oobcore.dashboard.caching import cached
from oobcore.dashboard.chart import chart
from oobcore.dashboard.shell import working
from oobcore.figures.balls import matrices
from oobcore.figures.balls.bands import bands
from oobcore.figures.balls.dispatch import draw
from oobcore.figures.balls.distributions import distributions
from oobcore.figures.balls.errors import error_histogram
from oobcore.figures.balls.scene import Scene
from oobcore.figures.coverage import loss_curves
from oobcore.figures.frames import as_frames, following
from oobcore.figures.style import Figure
from oobcore.simulation import scenario
from oobcore.simulation.distributions import frechet_loss_curves
from oobcore.simulation.trial import Trial, x_range
from oobcore.spaces import SPD, Euclidean, Hyperboloid, Wasserstein

_FRAMES = 49
_METRICS = {"spd-ai": "Affine-invariant", "spd-lc": "Log-Cholesky", "spd-le": "Log-Euclidean"}


@cached(12)
def fit_trial(name: str, value: float, n: int, method: str, seed: int) -> Trial:
    return Trial(scenario(name, value), n, method, seed)


@cached(8)
def _loss_curves(q: int, df: int) -> dict[str, np.ndarray]:
    return frechet_loss_curves(toeplitz(0.6 ** np.arange(q)), df, draws=25_000 if q == 2 else 5000)


def _drawn_along_x(trial: Trial) -> bool:
    """Whether one picture shows every x, so that only a marker follows the slider."""
    return isinstance(trial.scenario.space, SPD) or trial.scenario.space == Euclidean(1)


def _picture_along_x(trial: Trial, x: float, alpha: float, adaptive: bool) -> Figure:
    if isinstance(trial.scenario.space, SPD):
        stops = slice(4, None, 12)
        fitted, true = (trial.curves[name][stops] for name in ("Fitted", "True"))
        return matrices.ellipses_along(trial.grid[stops], fitted, true, trial.X[:, 0], trial.y, x)
    return bands(trial.grid, *_along(trial, alpha, adaptive), x)


def _picture_at_x(view: Scene, densities: bool) -> Figure:
    return distributions(view, densities) if isinstance(view.space, Wasserstein) else draw(view)


@cached(8)
def _along(trial: Trial, alpha: float, adaptive: bool) -> tuple[Any, Any, Any]:
    population = trial.scenario.population_balls(trial.rows(trial.grid), alpha)
    return trial.nested(trial.grid, alpha, adaptive), population, trial.data_along_line()


@cached(8)
def _frames(trial: Trial, alpha: float, adaptive: bool, densities: bool) -> list[dict[str, Any]]:
    stops = np.linspace(*x_range(trial.scenario), _FRAMES).round(2)
    if _drawn_along_x(trial):
        return as_frames({x: _picture_along_x(trial, x, alpha, adaptive) for x in stops})
    nested = trial.nested(stops, alpha, adaptive)
    population = trial.scenario.population_balls(trial.rows(stops), alpha)
    count = 25 if isinstance(trial.scenario.space, Wasserstein) else 100
    pictures = {}
    for k, x in enumerate(stops):
        balls, fresh = [own[k] for own in nested], trial.fresh(x, count)
        view = Scene(balls, trial.y, fresh, population[k], trial.curves, simulated=True)
        pictures[x] = _picture_at_x(view, densities)
    return as_frames(pictures)


def show(trial: Trial, view: Scene, x: float, alpha: float, adaptive: bool) -> None:
    space, ball, densities = trial.scenario.space, view.balls[0], False
    histogram = error_histogram(
        trial.forest.oob_errors_, None if adaptive else ball.radii[0], True, 400
    )
    if isinstance(space, Wasserstein):
        names = {"densities": "Densities", "quantiles": "Quantile curves"}
        help = "Two pictures of the same distributions."
        densities = (
            controls.choice("Draw", "draw", names, "densities", help, "buttons") == "densities"
        )
    if _drawn_along_x(trial):
        main = _picture_along_x(trial, x, alpha, adaptive)
    else:
        main = _picture_at_x(view, densities)
    if not isinstance(space, Hyperboloid):  # a 3D scene is too slow to follow the hand
        main = following(main, _frames(trial, alpha, adaptive, densities), "x", x, "x = {}")
    if isinstance(space, SPD):
        chart(main, "matrices_along_x")
        main = matrices.cone(ball, view.fresh, view.population, True)
    main["layout"]["uirevision"] = type(trial.scenario).__name__
    left, right = st.columns([5, 3], gap="medium")
    with left:
        chart(main, "scene")
    with right:
        chart(histogram, "errors")
        if trial.scenario.n_predictors > 1:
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
        ball, truth = trial.nested(x, alpha, adaptive)[0], trial.scenario.regression(trial.rows(x))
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
            "Degrees of freedom", "loss_df", (15, 25), 15, "Of the Wishart distribution.", "buttons"
        )
        st.caption("Each metric's loss should be least at its own closed-form mean.")
    with right, working("Simulating…"):
        chart(loss_curves(_loss_curves(q, df)), "wishart_loss")
