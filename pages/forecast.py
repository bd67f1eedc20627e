"""Where today's sunspot groups will be in the next ten days."""

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.chart import chart
from oobcore.dashboard.forecast import data, planning
from oobcore.figures.frames import following
from oobcore.sunspots import plan_pointing
from oobcore.sunspots.tracks.cones import STEP

with shell.page(
    "The Sun in a few days",
    "Where each sunspot group will be if it still has spots, and the chance that it does.",
):
    issue = data.choose()
    with st.sidebar:
        alpha, observer, field = (
            controls.level(),
            planning.choose_observer(),
            planning.choose_field(),
        )
    with shell.working("Learning from the daily tracks. This is done once, and then kept…"):
        disc, frames = data.disc(issue, alpha, observer)
    data.announce(issue)
    left, right = st.columns([5, 2], gap="medium")
    with left:
        help = "After the latest report. The picture follows the slider as you drag it."
        days = controls.slider("Days ahead", "days", 0.0, 10.0, 3.0, help, step=STEP, format="%g")
        step = min(round(days / STEP), len(frames) - 1)
        chart(following(disc.at(step), frames, "days", days, "{} days ahead"), "disc")
    with right:
        planning.show_score(issue, days, alpha)

    at = disc.cones.views[step].time
    st.subheader(f"Pointing for {at:%Y-%m-%d %H:%M} UTC", anchor=False)
    table = plan_pointing(
        issue.model, issue.known, at, alpha, observer=observer, field_of_view=field
    ).table
    planning.show_table(table)
    shell.download("This table", lambda: table, "pointing.csv", issue.simulated)
    shell.show_python(planning.code(issue, at, alpha, observer, field))
    st.caption(
        "North is up and east is left. x and y are helioprojective. Regions and the chance in the "
        "field are conditional on the group still having spots, and carry no proof. Beyond the "
        "Earth's limb nothing was observed, so there they are extrapolations. Real positions are "
        "the US Air Force's and NOAA's; the daily tracks were compiled by D. Hathaway, NASA MSFC."
    )
