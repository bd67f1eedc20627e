"""The sidebars of the sunspot pages."""

from typing import Any

import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.sunspots.catalogs import Catalog
from oobcore.dashboard.sunspots.study import AUTO, SPHERE, Axes, Options, Setup, fitted, shaped
from oobcore.sunspots.lifetime.defaults import LEAF_SIZES, default_cycles

MODELS = {"drift": "Drift", "position": "Paper", "persistence": "Stays put"}
MODEL_HELP = (
    "**Drift** (recommended) is a forest on the displacement, with a radius for each group. "
    "**Paper** is the paper's forest from birth position to death position. **Stays put** "
    "predicts that a group dies where it was born."
)


def cycles(catalog: Catalog, key: str, default: list[int]) -> tuple[int, ...]:
    chosen = controls.multiselect(
        "Solar cycles",
        key,
        catalog.cycles,
        default,
        "Each cycle gets its own model and its own held-out groups.",
    )
    return tuple(sorted(chosen))


def axes(on_change: Any = None, in_use: tuple[float, float] | None = None) -> tuple[float, float]:
    """The two sliders. If the shape was not chosen with them, they show the axes `in_use`."""
    if in_use:
        st.session_state.update(a=in_use[0], c=in_use[1])
    first, second = in_use or (0.5, 1.0)
    a = controls.slider(
        "Equatorial axis a",
        "a",
        0.1,
        2.0,
        first,
        "Below c, balls stretch from east to west; above it, from north to south.",
        step=0.05,
        on_change=on_change,
    )
    c = controls.slider(
        "Polar axis c",
        "c",
        0.1,
        2.0,
        second,
        "Only a/c shapes the balls. It may be 0.1 to 10.",
        step=0.05,
        on_change=on_change,
    )
    return round(a, 6), round(c, 6)


def _switch_to_spheroid() -> None:
    st.session_state.update(shape="spheroid")


def shape(setup: Setup, live: bool) -> Axes:
    """Choose the shape. The best fit is found first, so that the sliders can show it."""
    names = {"auto": "Best fit", "spheroid": "Spheroid", "sphere": "Sphere"}
    help = (
        "**Best fit** takes the shape with the least out-of-bag area, from the training groups "
        "alone. Moving an axis switches to **Spheroid**."
    )
    chosen = controls.choice("Shape of the balls", "shape", names, "auto", help, "buttons")
    if chosen == "spheroid":
        return axes(_switch_to_spheroid)
    if chosen == "sphere":
        axes(_switch_to_spheroid, (1.0, 1.0))
        return SPHERE
    spaces = [
        model.space_ for model in ([fitted(setup, AUTO)] if live else shaped(setup, AUTO).models)
    ]
    axes(_switch_to_spheroid, (spaces[-1].a, spaces[-1].c))
    if len({space.a for space in spaces}) > 1:
        st.caption(
            f"That is the last cycle's a. In order: {', '.join(f'{s.a:g}' for s in spaces)}."
        )
    return AUTO


def filters() -> Options:
    start = controls.day("Born from", "from", "The first day of birth.")
    end = controls.day("Born until", "until", "The last day of birth.")
    sides = {"both": "Both", "north": "North", "south": "South"}
    side = controls.choice(
        "Hemisphere", "hemisphere", sides, "both", "Where the group is born.", "buttons"
    )
    area = controls.number(
        "Least area at birth (MSH)",
        "min_area",
        0,
        10_000,
        0,
        "In millionths of the solar hemisphere.",
        step=10,
    )
    limb = controls.slider(
        "Greatest CMD (°)",
        "max_cmd",
        10,
        90,
        90,
        "Drop groups first or last seen further from the central meridian. 90 keeps all.",
        step=5,
    )
    near = controls.toggle(
        "Drop moves over 0.57 rad",
        "drop_far",
        True,
        "The paper's data lack these few misidentified groups. The filter looks at the outcome.",
    )
    options = {
        "start": start and str(start),
        "end": end and str(end),
        "hemisphere": side != "both" and side,
        "min_area": area,
        "max_cmd": limb < 90 and limb,
    }
    return tuple((name, value) for name, value in options.items() if value) + (
        () if near else (("max_displacement", None),)
    )


def forest(kind: str) -> Options:
    options: dict[str, Any] = {}
    if kind != "persistence":
        trees = controls.slider(
            "Trees", "trees", 50, 500, 200, "More trees give steadier out-of-bag errors.", step=50
        )
        leaf = controls.slider(
            "Least groups in a leaf",
            f"{kind}_leaf",
            1,
            100,
            LEAF_SIZES[kind],
            "Larger leaves smooth more.",
        )
        options = {"n_estimators": trees, "min_samples_leaf": leaf}
    if kind == "position":
        names = {"medoid": "Medoid", "mean": "Fréchet mean"}
        options["center"] = controls.choice(
            "Centre",
            "center",
            names,
            "medoid",
            "The paper's table uses medoids: observed death positions.",
            "buttons",
        )
    help = (
        "A radius for each group, from a second forest's estimate of its error. This carries no "
        "proof."
    )
    options["adaptive"] = controls.toggle(
        "Adaptive radius", f"{kind}_adaptive", kind == "drift", help
    )
    return tuple(options.items())


def split() -> tuple[float, int]:
    percent = controls.slider(
        "Held out",
        "test",
        10,
        50,
        25,
        "The share of groups kept for the test.",
        step=5,
        format="%d%%",
    )
    return percent / 100, controls.seed()


def sidebar(catalog: Catalog, live: bool) -> tuple[Setup, Any, float]:
    """Returns the setup, the place for `shape`, and alpha. Live groups have no cycle or split."""
    kind = "drift"
    if not live or controls.is_set("kind"):
        kind = controls.choice("Model", "kind", MODELS, "drift", MODEL_HELP, "buttons")
    chosen = (
        () if live else cycles(catalog, "cycles", default_cycles(catalog.frame, catalog.uploaded))
    )
    alpha = controls.level()
    place = st.container()
    if live:
        with st.expander("Forest and seed"):
            return (
                Setup(catalog, chosen, kind, (), forest(kind), seed=controls.seed()),
                place,
                alpha,
            )
    with st.expander("Filters"):
        options = filters()
    with st.expander("Forest, split and seed"):
        return Setup(catalog, chosen, kind, options, forest(kind), *split()), place, alpha
