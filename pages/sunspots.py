"""Prediction balls for where sunspot groups are last seen."""

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.sunspots import catalogs, sidebar, workbench
from oobcore.dashboard.sunspots import view as sun_view
from oobcore.dashboard.sunspots.study import SPHERE, for_forecasts, selected
from oobcore.sunspots.defaults import LEAST_FOR_STUDY
from oobcore.sunspots.selection import live_groups

with shell.page(
    "Where will a sunspot group end up?",
    "oobcore draws a ball around each random-forest prediction, sized by out-of-bag errors to hold "
    "the truth as often as you ask.",
):
    settings = st.sidebar.container()
    catalog, reference = catalogs.current()
    with settings:
        setup, shape, alpha = sidebar.sidebar(catalog)
    live, enough = live_groups(catalog.frame), len(selected(setup)) >= LEAST_FOR_STUDY
    show = "live" if len(live) and not enough else "test"
    if len(live) and enough:
        names = {
            "test": "Test on held-out groups",
            "live": f"Forecasts for {len(live)} live groups",
        }
        show = controls.choice(
            "Show",
            "show",
            names,
            "test",
            "Live groups were still there when your files end.",
            "buttons",
        )
    if show == "test" and not enough:
        st.info(
            f"{len(selected(setup))} groups are left, and a test needs {LEAST_FOR_STUDY}. Choose a "
            "cycle, or loosen the filters."
        )
        workbench.removed(setup)
        st.stop()

    view = sun_view.View(setup, shape, alpha)
    if show == "live":
        view = sun_view.View(for_forecasts(setup, reference), shape, alpha, live)
        st.info(
            f"Forecasts for {len(live)} live groups, each from its first sighting in your files, "
            f"by a model of cycles {' and '.join(map(str, view.setup.cycles))} of the "
            f"{reference.key} catalogue. Coverage was measured on first sightings in that "
            "catalogue. Other observers, and groups met in mid-life, may be covered more or less "
            "often."
        )
    with shell.working("Growing the forest…"):
        result, sphere = view.forecast(shape), None if shape == SPHERE else view.forecast(SPHERE)
    if show == "test":
        shell.warn_if_too_few(len(selected(setup)) - len(result.table), alpha)
        sun_view.metrics(result, sphere)
    focus = sun_view.figures(view, result, sphere)
    if show == "test":
        workbench.workbench(view, result, sphere, focus)
    else:
        workbench.group_table(result.table, "live")
    sun_view.exports(result)
    shell.show_python(view.code(catalog))
    st.caption(shell.GUARANTEE + ("" if reference.simulated else " " + catalogs.CREDIT))
