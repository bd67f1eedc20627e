"""The figures of the Simulations page, by space."""

from functools import cache
from typing import Any

import numpy as np
import streamlit as st
from scipy.linalg import toeplitz

from oobcore.dashboard import controls
from oobcore.dashboard.caching import cached
from oobcore.dashboard.chart import chart
from oobcore.dashboard.chart.slider_frames import SliderFrames
from oobcore.dashboard.waiting import working
from oobcore.figures.balls import matrices
from oobcore.figures.balls.bands import bands, marked_at
from oobcore.figures.balls.dispatch import draw
from oobcore.figures.balls.distributions import distributions
from oobcore.figures.balls.errors import error_histogram
from oobcore.figures.balls.scene import Scene
from oobcore.figures.coverage import loss_curves
from oobcore.figures.frames import as_frames, following
from oobcore.figures.style import Figure
from oobcore.regions import PredictionBalls
from oobcore.simulation import scenario
from oobcore.simulation.distributions import frechet_loss_curves
from oobcore.simulation.fitted_scenario import FRESH, FittedScenario, x_range
from oobcore.spaces import SPD, Euclidean, Wasserstein

_FRAMES = 49
_METRICS = {"spd-ai": "Affine-invariant", "spd-lc": "Log-Cholesky", "spd-le": "Log-Euclidean"}


@cached(12)
def fit_scenario(name: str, value: float, n: int, method: str, seed: int) -> FittedScenario:
    return FittedScenario(scenario(name, value), n, method, seed)


@cached(8)
def _loss_curves(q: int, df: int) -> dict[str, np.ndarray]:
    return frechet_loss_curves(toeplitz(0.6 ** np.arange(q)), df, draws=25_000 if q == 2 else 5000)


def _drawn_along_x(fitted_scenario: FittedScenario) -> bool:
    """Whether one picture shows every x, so that only a marker follows the slider."""
    return isinstance(
        fitted_scenario.scenario.space, SPD
    ) or fitted_scenario.scenario.space == Euclidean(1)


def _picture_along_x(
    fitted_scenario: FittedScenario, x: float, here: Any, alpha: float, shape: str
) -> Figure:
    if isinstance(fitted_scenario.scenario.space, SPD):
        stops = slice(4, None, 12)
        fitted, true = (fitted_scenario.curves[name][stops] for name in ("Fitted", "True"))
        return matrices.ellipses_along(
            fitted_scenario.grid[stops], fitted, true, fitted_scenario.X[:, 0], fitted_scenario.y, x
        )
    return marked_at(_along(fitted_scenario, alpha, shape), x, here)


def _picture_at_x(view: Scene, densities: bool) -> Figure:
    return distributions(view, densities) if isinstance(view.space, Wasserstein) else draw(view)


@cached(8)
def _along(fitted_scenario: FittedScenario, alpha: float, shape: str) -> Figure:
    population = fitted_scenario.scenario.population_balls(
        fitted_scenario.rows(fitted_scenario.grid), alpha
    )
    return bands(
        fitted_scenario.grid,
        fitted_scenario.nested(fitted_scenario.grid, alpha, shape),
        population,
        fitted_scenario.data_along_line(),
    )


@cached(8)
def _frames(
    fitted_scenario: FittedScenario, alpha: float, shape: str, densities: bool
) -> list[dict[str, Any]]:
    stops = np.linspace(*x_range(fitted_scenario.scenario), _FRAMES).round(2)
    nested = fitted_scenario.nested(stops, alpha, shape)
    if _drawn_along_x(fitted_scenario):
        return as_frames(
            {
                x: _picture_along_x(fitted_scenario, x, nested[0][k], alpha, shape)
                for k, x in enumerate(stops)
            }
        )
    population = fitted_scenario.scenario.population_balls(fitted_scenario.rows(stops), alpha)
    count = 25 if isinstance(fitted_scenario.scenario.space, Wasserstein) else 100
    pictures = {}
    for k, x in enumerate(stops):
        balls = [at_level[k] for at_level in nested]
        fresh = fitted_scenario.fresh(x, count)
        view = Scene(
            balls, fitted_scenario.y, fresh, population[k], fitted_scenario.curves, simulated=True
        )
        pictures[x] = _picture_at_x(view, densities)
    return as_frames(pictures)


def _cone_frames(
    fitted_scenario: FittedScenario, x: float, alpha: float, shape: str
) -> SliderFrames:
    return SliderFrames("x", x, "x = {}", (fitted_scenario, alpha, shape))


def send_cones(fitted_scenario: FittedScenario, x: float, alpha: float, shape: str) -> None:
    """The cone at other x, which is too slow to make before the page is drawn."""
    stops = np.linspace(*x_range(fitted_scenario.scenario), _FRAMES).round(2).tolist()
    regions = cache(lambda: fitted_scenario.nested(np.array(stops), alpha, shape)[0])
    ideal = cache(
        lambda: fitted_scenario.scenario.population_balls(
            fitted_scenario.rows(np.array(stops)), alpha
        )
    )

    def cone(at: float) -> dict[str, Figure]:
        k = stops.index(at)
        view = Scene(
            [regions()[k]], None, fitted_scenario.fresh(at, 100), ideal()[k], simulated=True
        )
        return {"scene": matrices.cone(view)}

    _cone_frames(fitted_scenario, x, alpha, shape).send(stops, cone)


def _in_words(view: Scene, x: float, alpha: float) -> str:
    assert view.fresh is not None
    return (
        f"At x = {x:g}, the {1 - alpha:.0%} {view.noun} holds "
        f"{view.main.contains(view.fresh).sum()} of {len(view.fresh)} fresh responses."
    )


def show(fitted_scenario: FittedScenario, view: Scene, x: float, alpha: float, shape: str) -> None:
    space = fitted_scenario.scenario.space
    ball = view.main
    densities = False
    histogram = error_histogram(
        fitted_scenario.forest.oob_errors_,
        getattr(ball, "radii", [None])[0] if ball.shape == "ball" else None,
        True,
        400,
    )
    if isinstance(space, Wasserstein):
        names = {"densities": "Densities", "quantiles": "Quantile curves"}
        help = "Two pictures of the same distributions."
        densities = (
            controls.choice("Draw", "draw", names, "densities", help, "buttons") == "densities"
        )
    if _drawn_along_x(fitted_scenario):
        main = _picture_along_x(fitted_scenario, x, ball, alpha, shape)
    else:
        main = _picture_at_x(view, densities)
    main = following(main, _frames(fitted_scenario, alpha, shape, densities), "x", x, "x = {}")
    if isinstance(space, SPD):
        chart(main, "matrices_along_x")
        main = _cone_frames(fitted_scenario, x, alpha, shape).followed_by(matrices.cone(view))
    main = main | {
        "layout": main["layout"] | {"uirevision": type(fitted_scenario.scenario).__name__}
    }
    left, right = st.columns([5, 3], gap="medium")
    with left:
        chart(main, "scene", alt=_in_words(view, x, alpha))
    with right:
        chart(histogram, "errors")
        if fitted_scenario.scenario.n_predictors > 1:
            st.caption(
                "The slider moves all three predictors together. Against x, training rows are "
                "shifted onto that line by the true effect of the other two."
            )


def scores(
    places: list[Any],
    fitted_scenario: FittedScenario,
    view: Scene,
    fresh: Any,
    alpha: float,
    shape: str,
) -> None:
    """Four figures, in `places`, and what to make of a sample that is far from the level."""
    main, ideal = view.main, view.population
    assert isinstance(ideal, PredictionBalls)
    if isinstance(main, PredictionBalls):
        help = "From the out-of-bag errors, in the space's own distance."
        places[0].metric("Radius", f"{main.radii[0]:.3f}", help=help)
    else:
        ratio = float(np.exp(main.log_sizes(1024) - ideal.log_sizes(1024))[0])
        help = (
            "The width of the region at x, which is the root of its volume, over the ideal ball's."
        )
        places[0].metric("Width / ideal ball's", f"{ratio:.2f}", help=help)
    help = "Of the population ball, around the true mean."
    places[1].metric("Ideal radius", f"{ideal.radii[0]:.3f}", help=help)
    help = (
        f"Of {FRESH:,} fresh responses at this x (Type IV). It varies more than the overall share."
    )
    places[2].metric("Covers at x", f"{main.contains(fresh).mean():.1%}", help=help)
    overall = fitted_scenario.coverage(alpha, shape)
    law = fitted_scenario.coverage_distribution(alpha, main.shape)
    low, high = law.ppf([0.025, 0.975]) / FRESH
    help = (
        f"Of {FRESH:,} fresh pairs at any x (Type II). 19 in 20 training samples give the usual "
        "range."
    )
    with places[3].container(gap=None):
        st.metric("Covers overall", f"{overall:.1%}", help=help)
        st.caption(f"Usual at n = {len(fitted_scenario.y):,}: {low:.0%} to {high:.0%}")
    if not low <= overall <= high:
        st.info(
            f"This training sample is {'an unlucky' if overall < low else 'a lucky'} one: its "
            "errors "
            f"happen to be {'smaller' if overall < low else 'larger'} than most. The level "
            "holds on "
            "average over samples. Try another seed or a larger n, or see the Coverage page."
        )


def three_metrics(
    value: float, n: int, method: str, seed: int, x: float, alpha: float, shape: str
) -> None:
    st.subheader("The same sample under three metrics", anchor=False)
    families = {}
    for name, title in _METRICS.items():
        fitted_scenario = fit_scenario(name, value, n, method, seed)
        truth = fitted_scenario.scenario.population_balls(fitted_scenario.rows(x), alpha)
        view = Scene(fitted_scenario.nested(x, alpha, shape), population=truth, simulated=True)
        families[name] = matrices.ellipse_family(view, title)
    matrices.share_scale(list(families.values()))
    for column, (name, family) in zip(st.columns(3), families.items(), strict=True):
        with column:
            chart(family, name.replace("-", "_"))
    st.caption(
        "A matrix S is drawn as the ellipse v′S⁻¹v = 1. The thin ellipses are matrices on the "
        "region's boundary."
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
