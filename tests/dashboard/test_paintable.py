"""The check that conftest.py applies to every painted figure of every page can fail."""

import pytest
from paintable import unpaintable


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"type": "heatmap"}, "heatmap"),
        ({"mode": "lines+text"}, "lines+text"),
        ({"opacity": 0.5}, "opacity"),
        ({"line": {"dash": "longdash"}}, "longdash"),
        ({"marker": {"symbol": "star", "color": "red"}}, "star"),
    ],
)
def test_what_the_canvas_would_leave_out_is_found(change, fault):
    trace = {"type": "scattergeo", "mode": "lines", "lon": [0], "lat": [0]}
    assert unpaintable({"data": [trace, trace | change], "layout": {"geo": {}}}) == [fault]
