"""Prediction balls for where sunspot groups are last seen."""

import streamlit as st

from oobcore.dashboard import _controls as controls
from oobcore.dashboard import _shell as shell
from oobcore.dashboard import _sun_controls, _sun_data, _sun_view, _sun_workbench
from oobcore.dashboard._sun_study import SPHERE, for_forecasts, selected
from oobcore.sunspots._holdout import LEAST_FOR_STUDY
from oobcore.sunspots._selection import live_groups

with shell.page(
    "Where will a sunspot group end up?",
    "oobcore draws a ball around each random-forest prediction, sized by out-of-bag errors to hold "
    "the truth as often as you ask.",
):
    settings = st.sidebar.container()
    catalog, reference = _sun_data.current()
    with settings:
        setup, shape, alpha = _sun_controls.sidebar(catalog)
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
        _sun_workbench.removed(setup)
        st.stop()

    view = _sun_view.View(setup, shape, alpha)
    if show == "live":
        view = _sun_view.View(for_forecasts(setup, reference), shape, alpha, live)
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
        _sun_view.metrics(result, sphere)
    focus = _sun_view.figures(view, result, sphere)
    if show == "test":
        _sun_workbench.workbench(view, result, sphere, focus)
    else:
        _sun_workbench.group_table(result.table, "live")
    _sun_view.exports(result)
    shell.show_python(view.code(catalog))
    st.caption(shell.GUARANTEE + ("" if reference.simulated else " " + _sun_data.CREDIT))
