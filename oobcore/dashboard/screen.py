"""A page's first screen: its question, the answer in one sentence, one picture and its controls."""

from typing import Any

import streamlit as st

from oobcore.dashboard.chart import answer, chart
from oobcore.dashboard.chart.slider_frames import SliderFrames, following
from oobcore.dashboard.waiting import ProgressBar
from oobcore.figures.style import Figure

HEIGHT = 540  # of the tallest picture that is whole on a screen of 800 pixels


def answered(figure: Figure, sentence: str) -> Figure:
    """Tie a sentence to its picture, so that the two change together while a slider moves."""
    layout = figure["layout"]
    meta = layout["meta"] | {"answer": sentence}
    return figure | {"layout": layout | {"meta": meta, "height": min(layout["height"], HEIGHT)}}


class Screen:
    """The places of a first screen. On a phone the `controls` come after the `picture`."""

    def __init__(self, question: str, wide: bool) -> None:
        st.title(question, anchor=False)
        self.top = st.container(key="top", gap="xsmall")
        if wide:
            self.controls, self.picture = st.container(), st.container()
        else:
            self.picture, self.controls = st.columns([2.7, 1], gap="medium")
        with st.container(key="progress"):
            self.progress = ProgressBar()

    def introduce(self, terms: str) -> None:
        """Say what the answer's terms mean."""
        self.top.caption(terms)

    def offer_upload(self, label: str) -> None:
        """On a phone, link to the upload box, which follows here in the controls."""
        self.top.container(key="jump").html(f'<a href="#upload">{label} ↓</a>')
        st.html('<span id="upload"></span>')

    def say(self, sentence: str) -> None:
        with self.top:
            answer(sentence)

    def show(
        self, figures: dict[str, Figure], about: str, *frames: SliderFrames, **options: Any
    ) -> None:
        """Draw figures side by side, which follow the `frames`. The first is `answered`.

        The `options` are those of `chart`.
        """
        self.say(next(iter(figures.values()))["layout"]["meta"]["answer"])
        for place, name in zip(self.picture.columns(len(figures)), figures, strict=True):
            with place:
                chart(following(figures[name], *frames), name, about, **options)

    def settings(self, label: str = "More settings", is_open: bool = False) -> Any:
        return self.controls.expander(label, is_open, icon=":material/tune:")
