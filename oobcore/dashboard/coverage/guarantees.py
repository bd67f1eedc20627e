"""The Coverage page's comparison of a proved, an asymptotic and a measured level."""

import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.caching import cached
from oobcore.dashboard.waiting import working
from oobcore.simulation.guarantees import compare_guarantees

_SIZES = (50, 100, 200)


@cached(6)
def _compared(n: int) -> pd.DataFrame:
    return compare_guarantees(n, alpha=0.1)


def show() -> None:
    """Draw the three kinds as cards, on request."""
    help = "Three kinds of 90% region, on the same simulated samples. It takes a few seconds."
    if not controls.toggle("Proved, asymptotic or measured?", "guarantees", False, help):
        return
    names = {n: str(n) for n in _SIZES}
    help = "The conformal regions keep a fifth of them to set the threshold."
    n = controls.choice("Rows in a sample", "guarantees_n", names, 100, help, "buttons")
    with working("Fitting 100 samples…"):
        table = _compared(n)
    for column, (name, kind) in zip(st.columns(3), table.iterrows(), strict=True):
        with column.container(border=True, height="stretch"):
            st.metric(str(name), f"{kind.coverage:.1%}")
            st.markdown(f"Standard error {kind.standard_error:.1%}. Area {kind.area:.2f}.")
            st.markdown(kind.guarantee)
    st.caption("Mean coverage of 90% regions over 100 simulated samples, with long, tilted errors.")
