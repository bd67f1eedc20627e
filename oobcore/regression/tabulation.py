"""Regions as tables, in the file's own columns and units."""

from typing import Any

import numpy as np
import pandas as pd

from oobcore.arrays import Array
from oobcore.regions import PredictionBalls, PredictionRegions, range_ends
from oobcore.tables.schema.layouts import Layout

UNITS = {"": 1.0, "deg": 180 / np.pi, "km": 6371.0088}  # in one radian; the Earth's mean radius
_MAX_SEARCH_DIMENSION = 21  # beyond it, ranges that have no formula are not worth their time


def distance_text(distance: float, unit: str) -> str:
    """Write a distance in one of the `UNITS`."""
    value = distance * UNITS[unit]
    digits = f"{value:,.0f}" if 1000 <= value < 1e9 else f"{value:.3g}"
    return digits + {"deg": "°", "km": " km", "": ""}[unit]


def file_ranges(layout: Layout, regions: PredictionRegions) -> dict[str, Array]:
    """Each quantity's (regions, 2) lowest and highest values. Large matrices have none."""
    slopes = layout.space.readings(None).slopes
    if layout.space.dim > _MAX_SEARCH_DIMENSION and (slopes is None or np.isnan(slopes).any()):
        return {}
    return layout.to_ranges(range_ends(regions, layout.readings()))


def tabulate(
    shown: pd.DataFrame,
    layout: Layout,
    unit: str,
    regions: PredictionRegions,
    errors: Array | None = None,
    hits: Array | None = None,
) -> pd.DataFrame:
    """Put the regions, and any outcomes, beside the rows `shown`."""
    centers = (
        layout.to_values(regions.centers) if len(regions) else np.zeros((0, len(layout.columns)))
    )
    added: dict[str, Any] = {
        f"predicted_{n}": c for n, c in zip(layout.columns, centers.T, strict=True)
    }
    distances = {"radius": regions.radii} if isinstance(regions, PredictionBalls) else {}
    distances |= {} if errors is None else {"error": errors}
    added |= distances | ({} if hits is None else {"hit": hits})
    if unit:
        added |= {f"{name}_{unit}": UNITS[unit] * values for name, values in distances.items()}
    for name, ends in file_ranges(layout, regions).items():
        added |= {f"{name}_low": ends[:, 0], f"{name}_high": ends[:, 1]}
    shown = shown.rename(columns=lambda name: f"{name} (yours)" if name in added else name)
    return pd.concat([shown, pd.DataFrame(added, shown.index)], axis=1).rename_axis("line")
