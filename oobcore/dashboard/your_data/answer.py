"""The Your data page's first screen: a region, beside its coverage and the controls of What if."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from oobcore.dashboard import shell
from oobcore.dashboard.chart import chart
from oobcore.dashboard.your_data import scores, what_if
from oobcore.dashboard.your_data.pictures import Pictures
from oobcore.figures.balls.strips import Strip, range_strips
from oobcore.figures.style import Figure, provisional
from oobcore.regions import PredictionRegions
from oobcore.regression.report import center_texts, lines_of, range_texts
from oobcore.spaces import Sphere

Sender = Callable[[], None]  # of the frames that follow a slider
_WIDTHS = [4, 3]
_MOST_STRIPS = 10


def show(pictures: Pictures, show_row: Callable[[], Sender] | None, start: what_if.Start) -> Sender:
    """`show_row` draws any row's region. While other values are tried, it stands below theirs."""
    left, right = st.columns(_WIDTHS, gap="medium")
    with right:
        cards = st.container()
        trial = what_if.ask(pictures, start)
    senders = []
    if trial:
        with left:
            trial.show_region()
        trial.show_details()
        senders.append(trial.send_frames)
    if trial and show_row:
        st.subheader("The table's own rows", anchor=False)
        left = st.columns(_WIDTHS, gap="medium")[0]
    if show_row:
        with left:
            senders.append(show_row())
    with cards:
        scores.cards(pictures.analysis, pictures.alpha)
        n_rows = len(pictures.analysis.forest.oob_errors_)
        shell.warn_if_too_few(int(0.75 * n_rows), pictures.alpha)

    def send() -> None:
        for sender in senders:
            sender()

    return send


def show_provisional(pictures: Pictures) -> None:
    """Draw the first row's ball, from the analysis of a sample."""
    new, held = lines_of(pictures.analysis)
    left, right = st.columns(_WIDTHS, gap="medium")
    line = new.append(held)[0]
    ball = pictures.analysis.regions([line], pictures.alpha)[0]
    is_globe = pictures.analysis.data.space == Sphere(2)
    figure = pictures.of_line(line)["ball"] if is_globe else _strips(pictures, ball, line)
    with left:
        chart(provisional(figure), "provisional", alt=pictures.in_words(ball))
    right.info(
        "**Provisional:** a ball from a small forest of "
        f"{len(pictures.analysis.forest.oob_errors_):,} sampled rows. The full result will take "
        "its place.",
        icon=":material/hourglass_top:",
    )


def _strips(pictures: Pictures, ball: PredictionRegions, line: int) -> Figure:
    """Most spaces' own pictures need plotly.js, which takes seconds to load."""
    analysis = pictures.analysis
    row = analysis.tabulate(analysis.cleaned[:1], ball).iloc[0]
    ranges = range_texts(analysis, ball)
    strips = [
        Strip(
            f"{name}: {center}" + (f" ({ranges[name]})" if name in ranges else ""),
            analysis.cleaned[name].to_numpy(float),
            row[f"predicted_{name}"],
            row.get(f"{name}_low", np.nan),
            row.get(f"{name}_high", np.nan),
        )
        for name, center in list(center_texts(analysis, ball).items())[:_MOST_STRIPS]
    ]
    return range_strips(strips, f"Line {line}", pictures.simulated)
