"""Where today's sunspot groups will be in the next ten days."""

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.forecast import data, group, planning, views
from oobcore.figures.sun.plan import SMALL_PRINT

with shell.page(
    "The Sun in a few days",
    "Where each sunspot group will be if it still has spots, and the chance that it does.",
):
    issue, picture = data.choose()
    with st.sidebar:
        alpha = controls.level()
        observer = picture.observer if picture else planning.choose_observer()
        field = planning.choose_field()
    with shell.working("Learning from the daily reports. This is done once, and then kept…"):
        remark = data.remark(issue)
    data.announce(issue, remark)
    left, right = st.columns([5, 2], gap="medium")
    with left:
        plan, send_levels = views.show(issue, picture, alpha, observer, field)
    planning.show_plan(issue, plan, picture)
    if len(plan.table):
        days = plan.table.days_ahead.min()
        with right:
            planning.show_score(issue, days, alpha)
        group.show(issue, plan.table, days, alpha)
        shell.show_python(planning.code(issue, plan.table.time[0], alpha, observer, field))
    st.caption(SMALL_PRINT)
    if len(plan.table):
        send_levels()
