"""Frames that the browser shows while a slider is dragged, with no help from the server."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oobcore.figures.style import Figure


def _same(first: Any, second: Any) -> bool:
    if first is second:
        return True
    if isinstance(first, np.ndarray) and first.dtype.kind == "f" and second is not None:
        return np.array_equal(first, second, equal_nan=True)
    if isinstance(first, dict):
        if not isinstance(second, dict):
            return False
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    return bool(np.array_equal(first, second))


def as_frames(figures: Mapping[float, Figure]) -> list[dict[str, Any]]:
    """Reduce figures, one for each value, to what differs among them, if their traces match."""
    first, *others = figures.values()
    if len({tuple(trace["type"] for trace in figure["data"]) for figure in figures.values()}) > 1:
        return [
            {"name": f"{value:.8g}", "data": f["data"], "layout": {"meta": f["layout"]["meta"]}}
            for value, f in figures.items()
        ]
    varying = {
        k: names
        for k, trace in enumerate(first["data"])
        if (
            names := [
                n for n in trace if not all(_same(trace[n], f["data"][k].get(n)) for f in others)
            ]
        )
    }
    layout = first["layout"]
    moving = [
        name
        for name in ("title", "geo", "scene", "meta")
        if not all(_same(layout.get(name), f["layout"].get(name)) for f in others)
    ]
    return [
        {
            "name": f"{value:.8g}",
            "traces": list(varying),
            "data": [
                {n: figure["data"][k].get(n) for n in ("type", *names)}
                for k, names in varying.items()
            ],
            "layout": {name: figure["layout"][name] for name in moving},
        }
        for value, figure in figures.items()
    ]
