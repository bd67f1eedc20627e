"""Prediction balls for where sunspot groups are last seen."""

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.navigation import page
from oobcore.dashboard.sunspots import catalogs, scores, sidebar, workbench
from oobcore.dashboard.sunspots import view as sun_view
from oobcore.dashboard.sunspots.study import complete_groups, for_forecasts, selected
from oobcore.dashboard.waiting import working
from oobcore.sunspots.lifetime.defaults import LEAST_FOR_STUDY
from oobcore.sunspots.lifetime.selection import live_groups

with page(
    "Where will a sunspot group end up?",
    "oobcore draws a ball around each random-forest prediction, sized by out-of-bag errors to hold "
    "the truth as often as you ask.",
):
    settings = st.sidebar.container()
    catalog, reference = catalogs.current()
    live = live_groups(catalog.frame)
    enough = complete_groups(catalog) >= LEAST_FOR_STUDY
    show = "live" if len(live) and not enough else "test"
    if len(live) and enough:
        names = {
            "test": "Test on held-out groups",
            "live": f"Forecasts for {len(live)} live groups",
        }
        help = "Live groups were still there when your files end."
        show = controls.choice("Show", "show", names, "test", help, "buttons")
    with settings:
        setup, shape_place, alpha = sidebar.sidebar(catalog, show == "live")
    if show == "live":
        setup = for_forecasts(setup, reference, live)
        st.info(
            f"Forecasts for {len(live)} live groups, each from its first sighting in your files. "
            f"The model learned from the groups of cycle {' and '.join(map(str, setup.cycles))} in "
            f"the {reference.key} catalogue that had died before {setup.filters[0][1]}. Coverage "
            "was measured on first sightings in that catalogue. For the next few days, use the "
            "Forecast page."
        )
    elif len(selected(setup)) < LEAST_FOR_STUDY:
        st.info(
            f"{len(selected(setup))} groups are left, and a test needs {LEAST_FOR_STUDY}. Choose a "
            "cycle, or loosen the filters."
        )
        workbench.removed(setup)
        st.stop()

    with working("Growing the forest…"):
        with shape_place:
            shape = sidebar.shape(setup, show == "live")
        view = sun_view.StudyView(setup, shape, alpha, live if show == "live" else None)
        result = view.forecast(shape)
    if show == "test":
        shell.warn_if_too_few(len(selected(setup)) - len(result.table), alpha)
        cards, comparison = st.columns([11, 9], gap="medium")
        with cards:
            scores.metrics(result)
    focus = sun_view.figures(view, result)
    if show == "test":
        with comparison, st.spinner("Fitting the paper's forest…"):
            scores.rivals(setup, result, alpha)
        workbench.workbench(view, result, focus)
    else:
        workbench.group_table(result.table, "live")
    sun_view.exports(result)
    shell.show_python(view.code(catalog))
    st.caption(shell.GUARANTEE + ("" if reference.simulated else " " + catalogs.CREDIT))
    sun_view.send_levels(view, focus)
