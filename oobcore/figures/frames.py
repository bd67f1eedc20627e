"""Frames that the browser shows while a slider is dragged, with no help from the server."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oobcore.figures.style import Figure


def _same(first: Any, second: Any) -> bool:
    if first is second:
        return True
    if isinstance(first, np.ndarray) and first.dtype.kind == "f":
        return np.array_equal(first, second, equal_nan=True)
    if isinstance(first, dict):
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    return bool(np.array_equal(first, second))


def as_frames(figures: Mapping[float, Figure]) -> list[dict[str, Any]]:
    """Reduce figures that have the same traces, one for each value, to what differs among them."""
    first, *others = figures.values()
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
        for name in ("title", "geo", "meta")
        if not all(_same(layout.get(name), f["layout"].get(name)) for f in others)
    ]
    return [
        {
            "name": f"{value:.4g}",
            "traces": list(varying),
            "data": [
                {n: own["data"][k].get(n) for n in ("type", *names)} for k, names in varying.items()
            ],
            "layout": {name: own["layout"][name] for name in moving},
        }
        for value, own in figures.items()
    ]


def following(
    figure: Figure, frames: list[dict[str, Any]], key: str, value: float, label: str
) -> Figure:
    """Attach frames to the figure of `value`. They follow the slider `key`.

    `label`, such as "x = {}", is shown with each frame's value.
    """
    meta = figure["layout"]["meta"] | {"follows": {"key": key, "value": value, "label": label}}
    return {"data": figure["data"], "layout": figure["layout"] | {"meta": meta}, "frames": frames}
