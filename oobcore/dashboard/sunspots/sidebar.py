"""The sidebars of the sunspot pages."""

from typing import Any

import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.sunspots.catalogs import Catalog
from oobcore.dashboard.sunspots.study import SPHERE, Options, Setup, Shape
from oobcore.sunspots.defaults import LEAF_SIZES, default_cycles

MODELS = {"drift": "Drift", "position": "Paper", "persistence": "Stays put"}
MODEL_HELP = (
    "**Drift** (recommended) is a forest on the displacement, with a radius for each group. "
    "**Paper** is the paper's forest from birth position to death position. **Stays put** "
    "predicts that a group dies where it was born."
)


def cycles(catalog: Catalog, key: str, default: list[int]) -> tuple[int, ...]:
    chosen = controls.several(
        "Solar cycles",
        key,
        catalog.cycles,
        default,
        "Each cycle gets its own model and its own held-out groups.",
    )
    return tuple(sorted(chosen))


def axes(on_change: Any = None) -> tuple[float, float]:
    a = controls.slider(
        "Equatorial axis a",
        "a",
        0.1,
        2.0,
        0.5,
        "Below c, balls stretch from east to west; above it, from north to south.",
        step=0.05,
        on_change=on_change,
    )
    c = controls.slider(
        "Polar axis c",
        "c",
        0.1,
        2.0,
        1.0,
        "Only a/c shapes the balls. It may be 0.1 to 10.",
        step=0.05,
        on_change=on_change,
    )
    return round(a, 6), round(c, 6)


def shape() -> Shape:
    names = {"auto": "Best fit", "spheroid": "Spheroid", "sphere": "Sphere"}
    help = (
        "**Best fit** takes the shape with the least out-of-bag area, from the training groups "
        "alone. Moving an axis switches to **Spheroid**."
    )
    chosen = controls.choice("Shape of the balls", "shape", names, "auto", help, "buttons")
    spheroid = axes(lambda: st.session_state.update(shape="spheroid"))
    shapes: dict[str, Shape] = {"auto": ("auto", 1.0), "spheroid": spheroid, "sphere": SPHERE}
    return shapes[chosen]


def filters() -> Options:
    start, end = (
        controls.day("Born from", "from", "The first day of birth."),
        controls.day("Born until", "until", "The last day of birth."),
    )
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


def sidebar(catalog: Catalog) -> tuple[Setup, Shape, float]:
    kind = controls.choice("Model", "kind", MODELS, "drift", MODEL_HELP, "buttons")
    chosen, alpha, ball_shape = (
        cycles(catalog, "cycles", default_cycles(catalog.frame, catalog.own)),
        controls.level(),
        shape(),
    )
    with st.expander("Filters"):
        options = filters()
    with st.expander("Forest, split and seed"):
        return Setup(catalog, chosen, kind, options, forest(kind), *split()), ball_shape, alpha
