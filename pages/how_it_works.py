"""A ten-minute lesson on one small live forest."""

import streamlit as st

from oobcore.dashboard import controls, shell
from oobcore.dashboard.lesson import sandbox
from oobcore.dashboard.lesson.steps import CODE, STEPS
from oobcore.dashboard.navigation import page
from oobcore.dashboard.waiting import working

SANDBOX = len(STEPS) + 1

with page(
    "How it works",
    "From a mean on a sphere to a ball, in ten steps and a sandbox, on simulated data.",
):
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = {number: f"{number} · {short}" for number, (short, *_) in STEPS.items()}
        names[SANDBOX] = "Sandbox"
        step = controls.choice(
            "Step", "step", names, 1, "Take them in order, about a minute each.", "buttons"
        )
        for label, target in (("Back", step - 1), ("Next", step + 1)):
            st.button(
                label,
                on_click=st.session_state.update,
                args=({"step": target},),
                disabled=target not in names,
                type="primary" if target > step else "secondary",
                help=f"Go to step {target}." if target in names else None,
            )
    if step == SANDBOX:
        sandbox.show()
        st.stop()
    _, title, show = STEPS[step]
    st.subheader(title, anchor=False)
    words = st.container(key="lesson")
    with working("Growing the forest…"):
        sentences = show()
    words.markdown(sentences)
    if step == 6:
        shell.show_python(CODE.format(alpha=(100 - st.session_state["level"]) / 100))
