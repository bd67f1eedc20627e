"""Where today's sunspot groups will be in the days ahead."""

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.forecast import data, far_side, group, planning, views
from oobcore.dashboard.navigation import page
from oobcore.dashboard.waiting import provisionally
from oobcore.figures.sun.plan import SMALL_PRINT

with page(
    "The Sun in a few days",
    "Where each sunspot group will be if it still has spots, and the chance that it does.",
):
    issue, picture = data.choose()
    with st.sidebar:
        alpha = controls.level()
        observer = picture.observer if picture else planning.choose_observer()
        field = planning.choose_field()
    notices = st.container()
    has_slider = not picture and not issue.is_spotless
    left, right = st.columns([5, 2], gap="medium")
    with left:
        ahead = views.choose_days() if has_slider else 0
        with provisionally(
            issue.has_model or issue.is_spotless,
            lambda: views.show_provisional(issue, alpha, observer, ahead),
            "Learning from the daily reports. This is done once, and then kept…",
        ):
            remark = data.remark(issue)
    with notices:
        data.announce(issue, remark)
    with left:
        plan, send_levels = views.show(issue, picture, ahead, alpha, observer, field)
    planning.show_plan(issue, plan, picture)
    current = plan.table[~plan.table.returning]
    if len(current):
        days = current.days_ahead.min()
        far_side.unknown_line(issue, max(days, 0), alpha)
        with right:
            planning.show_score(issue, days, alpha)
    if issue.training:
        far_side.show(issue, alpha, observer)
    if len(current):
        group.show(issue, current, days, alpha)
        shell.show_python(planning.code(issue, plan.table.time[0], alpha, observer, field))
    st.caption(SMALL_PRINT)
    if len(current):
        send_levels()
