"""Running a page without a browser, on the simulated catalogue."""

import json
import re
from functools import partial

import plotly.graph_objects as go
import pytest
from page_runs import SMALL
from paintable import told_by_colour_alone, unpaintable
from streamlit.testing.v1 import AppTest

from oobcore import MetricForest
from oobcore.dashboard.chart import modules, slider_frames
from oobcore.dashboard.uploads import Upload
from oobcore.dashboard.your_data import fits
from oobcore.files.paths import APP
from oobcore.tables.sources import Source

QUICK = {"trees": "50", "sweep_cycles": "23", "replicates": "20", "sizes": "20"}


def send_ends(self, values, figures, seconds=0):
    """Make only the first and last frames."""
    work = slider_frames._Work("", [min(values), max(values)])
    while not work.text:
        work.advance(figures, 0)


@pytest.fixture
def visit(monkeypatch, tmp_path):
    """Open a page by its address.

    Its figures are checked, and kept in `app.figures`. Its answer is `app.said()`.
    """
    monkeypatch.setenv("OOBCORE_DATA", str(tmp_path))
    figures = {}

    answers = []

    def mount(module, key, data, **_):
        if module in ("preload", "steps"):
            return
        if module == "answer":
            answers.append(data["sentence"].replace("\x02", ""))
            return
        figure = figures[data["name"]] = json.loads(data["figure"])
        go.Figure(figure)
        assert data["kind"] == "plot" or unpaintable(figure) == []
        assert told_by_colour_alone(figure) == []
        assert data["kind"] == "plot" or re.search(r"\d", figure["layout"]["meta"]["alt"])

    monkeypatch.setattr(modules, "mount", mount)
    monkeypatch.setattr(slider_frames.SliderFrames, "send", send_ends)

    def open_page(page, address="", upload=None, quick=True):
        if SMALL in address:
            monkeypatch.setattr(fits, "MetricForest", partial(MetricForest, n_estimators=30))
        app = AppTest.from_file(APP / "app.py", default_timeout=300).switch_page(f"pages/{page}.py")
        app.query_params.update(
            (QUICK if quick else {})
            | dict(pair.split("=", 1) for pair in address.split("&") if pair)
        )
        held = app.session_state["_uploads"] = {}
        for box, (name, text) in (upload or {}).items():
            content = text.encode() if isinstance(text, str) else text
            files = Upload([Source(name, content)], box=box)
            held[files.token] = files
            app.query_params[box] = files.token
        app.run()
        assert not app.exception
        app.figures = figures
        app.said = lambda: answers[-1]
        return app

    return open_page
