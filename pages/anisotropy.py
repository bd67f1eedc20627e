"""How a spheroid's distance flattens the balls, and which spheroid suits sunspots."""

from dataclasses import replace

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.chart import chart
from oobcore.dashboard.navigation import page
from oobcore.dashboard.sunspots import catalogs, sidebar, study
from oobcore.dashboard.sunspots.morph import morph
from oobcore.dashboard.waiting import provisionally, working
from oobcore.figures.frames import following
from oobcore.figures.style import provisional
from oobcore.figures.sun.studies import by_cycle, spheroid_ball, sweep_curve
from oobcore.spaces import Spheroid

COLUMNS = {
    "area_change": "Δ area",
    "mse_change": "Δ MSE",
    "coverage": "Coverage",
    "p_area": "p area",
    "p_mse": "p MSE",
}
CURVES = {"area_change": "Area", "mse_change": "Squared error"}


def show_provisional(setup: study.Setup, alpha: float, ratio: float) -> None:
    table = study.provisional_sweep(setup, alpha)
    for column, (name, title) in zip(st.columns(2), CURVES.items(), strict=True):
        with column:
            curve = sweep_curve(table, name, title, ratio, setup.catalog.simulated)
            curve["layout"]["xaxis"]["range"] = [0, 1.6]
            alt = f"The change runs from {table[name].min():+.0%} to {table[name].max():+.0%}."
            chart(provisional(curve), f"provisional_{name}", alt=alt)
    st.caption(f"These are from a small forest of {study.PROVISIONAL_GROUPS:,} sampled groups.")


def choose_axis(setup: study.Setup) -> None:
    with shell.show_user_errors():
        a = study.on_sphere(setup).best_axis()
        st.session_state.update(a=a, c=1.0, shape="spheroid")
        st.toast(f"a = {a:g} gives the smallest out-of-bag balls.")


with page(
    "Flatter balls from a spheroid",
    "Sunspots move mostly east and west. Measuring distance on a thin spheroid, and mapping back "
    "to the Sun, stretches the balls to match.",
):
    settings = st.sidebar.container()
    catalog, _ = catalogs.current()
    with settings:
        a, c = sidebar.axes()
        chooser = st.container()
        lat = controls.slider(
            "Ball's latitude (°)",
            "ball_lat",
            -90,
            90,
            20,
            "Where the example ball is centred.",
            step=5,
        )
        size = controls.slider(
            "Ball's size",
            "ball_size",
            0.05,
            1.0,
            0.3,
            "Its radius, over the square root of a × c.",
            step=0.05,
        )
        kind = controls.choice(
            "Model",
            "sweep_kind",
            sidebar.MODELS,
            "position",
            sidebar.MODEL_HELP,
            "buttons",
        )
        cycles = sidebar.cycles(
            catalog, "sweep_cycles", catalog.cycles if catalog.uploaded else [21, 22, 23]
        )
        alpha = controls.level()
        with st.expander("Forest, split and seed"):
            setup = study.Setup(catalog, cycles, kind, (), sidebar.forest(kind), *sidebar.split())
        chooser.button(
            "Choose a for me",
            on_click=choose_axis,
            args=(setup,),
            help="The a with the least out-of-bag area. No held-out group is looked at.",
        )

    with shell.show_user_errors(), working("Drawing…"):
        for column, on_sphere in zip(st.columns(2), (False, True), strict=True):
            with column:
                picture = spheroid_ball(Spheroid(a, c), lat, size, on_sphere)
                chart(
                    following(picture, morph(c, lat, size, on_sphere), "a", a, "a = {}"),
                    "on_sphere" if on_sphere else "on_spheroid",
                    alt=f"A ball of radius {size * (a * c) ** 0.5:.2f} at latitude {lat}°, in the "
                    f"distance of the spheroid with a = {a:g} and c = {c:g}.",
                )

    st.subheader("Thirteen spheroids against the sphere", anchor=False)
    with provisionally(
        study.sweep.has(setup, alpha)
        or study.every_shape.has(setup)
        or len(study.selected(setup)) <= study.PROVISIONAL_GROUPS,
        lambda: show_provisional(setup, alpha, a / c),
        "Trying 13 spheroids on one forest for each cycle…",
    ):
        table = study.sweep(setup, alpha)
    for column, (name, title) in zip(st.columns(2), CURVES.items(), strict=True):
        with column:
            chart(sweep_curve(table, name, title, a / c, catalog.simulated), name)
    shown = table[["a"]].copy()
    for name, label in COLUMNS.items():
        form = "{:.2f}" if name.startswith("p_") else "{:.1%}" if name == "coverage" else "{:+.1%}"
        shown[label], shown[f"{label}, paper"] = (
            table[column].map(form.format, "ignore").fillna("")
            for column in (name, f"{name}_paper")
        )
    st.dataframe(shown, hide_index=True, height="content")
    st.caption(
        "The p-values are one-sided paired t-tests for a smaller area and a larger error, with the "
        "Benjamini–Yekutieli correction. The paper's figures are for its own forest on cycles "
        "21–23 of the real catalogue, at 90%."
    )
    shell.download(
        "This table",
        lambda: table.assign(simulated=catalog.simulated),
        "spheroid_sweep.csv",
        catalog.simulated,
    )

    if controls.toggle(
        "Coverage and area in every cycle",
        "by_cycle",
        False,
        "On the sphere, at three levels. It fits one more forest for each cycle.",
    ):
        with working("Fitting each cycle…"):
            tables = study.coverage_by_cycle(
                replace(setup, cycles=tuple(catalog.cycles if catalog.uploaded else range(12, 24)))
            )
        for column, area in zip(st.columns(2), (False, True), strict=True):
            with column:
                chart(
                    by_cycle(tables, area, catalog.simulated),
                    "area_by_cycle" if area else "coverage_by_cycle",
                )
    shell.show_python(
        setup.code(
            study.SPHERE, f"result = study.sweep({alpha})", "print(result, study.best_axis())"
        )
    )
    st.caption(shell.GUARANTEE + (" " + catalogs.CREDIT if catalog.key == "real" else ""))
