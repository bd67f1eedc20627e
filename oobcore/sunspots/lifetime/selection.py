"""Choosing the groups to study."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from oobcore.inputs.validation import check_choice, check_positive
from oobcore.spaces import from_lonlat
from oobcore.sunspots.columns import flag, require
from oobcore.sunspots.sun import cycle_of


def select_groups(
    catalog: pd.DataFrame,
    cycles: Iterable[int] | int | None = None,
    *,
    max_displacement: float | None = 0.57,
    start: Any = None,
    end: Any = None,
    hemisphere: str | None = None,
    min_area: float | None = None,
    max_cmd: float | None = None,
    died_before: Any = None,
) -> pd.DataFrame:
    """Select the groups that pass the paper's filters, and any others given.

    The paper drops groups seen on one day only, groups that die in another cycle, and those that
    move too far. Groups whose life is cut by either end of the data are dropped too.

    Parameters
    ----------
    catalog : DataFrame
        From `load_catalog`, `read_catalog` or `simulate_catalog`.
    cycles : int or iterable of int, default=None
        The solar cycles of birth. None is all of them.
    max_displacement : float or None, default=0.57
        The longest move, in radians. This filter looks at the outcome; None turns it off.
    start, end : date-like, default=None
        The first and the last day of birth.
    hemisphere : {"north", "south"}, default=None
        The hemisphere of birth.
    min_area : float, default=None
        The least area at birth, in millionths of a hemisphere.
    max_cmd : float, default=None
        The greatest absolute CMD, in degrees, at the first and at the last sighting.
    died_before : date-like, default=None
        A day before which the last sighting must lie.

    Returns
    -------
    DataFrame
        The groups. ``attrs["removed"]`` counts what each filter took, in order.
    """
    require(
        catalog,
        "cycle",
        *(f"{e}_{field}" for e in ("birth", "death") for field in ("time", "lon", "lat")),
    )
    groups = catalog if cycles is None else _of_cycles(catalog, cycles)
    born, died = groups.birth_time.dt.floor("D"), groups.death_time.dt.floor("D")
    drops = {
        "Still alive when the data end": flag(groups, "open_end") | died.isna(),
        "Already there when the data start": flag(groups, "open_start"),
        "Seen on one day only": died <= born,
        "Died in another cycle": cycle_of(groups.death_time) != cycle_of(groups.birth_time),
    }
    if max_displacement is not None:
        reach = min(check_positive(max_displacement, "max_displacement"), np.pi)
        chord = from_lonlat(groups.death_lon, groups.death_lat) - from_lonlat(
            groups.birth_lon, groups.birth_lat
        )
        drops[f"Moved more than {reach:g} rad"] = np.linalg.norm(chord, axis=1) > 2 * np.sin(
            reach / 2
        )
    if start is not None or end is not None:
        drops["Born outside the dates"] = ~born.between(
            _day(start, born.min()), _day(end, born.max())
        )
    if died_before is not None:
        drops["Not yet known at the time of the forecast"] = ~(died < _day(died_before, died.max()))
    if hemisphere is not None:
        check_choice(hemisphere, "hemisphere", ("north", "south"))
        drops["In the other hemisphere"] = (groups.birth_lat >= 0) != (hemisphere == "north")
    if min_area:
        require(groups, "birth_area")
        drops["Too small at birth, or no area given"] = ~(
            groups.birth_area >= check_positive(min_area, "min_area")
        )
    if max_cmd is not None:
        require(groups, "birth_cmd", "death_cmd")
        inside = groups[["birth_cmd", "death_cmd"]].abs() <= check_positive(max_cmd, "max_cmd")
        drops["First or last seen near the limb, or no CMD given"] = ~inside.all(axis=1)
    kept = np.ones(len(groups), bool)
    removed = {}
    for reason, dropped in drops.items():
        removed[reason] = int(np.sum(kept & np.asarray(dropped)))
        kept &= ~np.asarray(dropped)
    selection = groups[kept].reset_index(drop=True)
    selection.attrs["removed"] = removed
    return selection


def _of_cycles(catalog: pd.DataFrame, cycles: Iterable[int] | int) -> pd.DataFrame:
    wanted = list(cycles) if isinstance(cycles, Iterable) else [cycles]
    known = set(catalog.cycle.unique())
    for cycle in wanted:
        if cycle not in known:
            raise ValueError(
                f"The catalogue has no cycle {cycle!r}. It has "
                f"{', '.join(map(str, sorted(known)))}."
            )
    return catalog[catalog.cycle.isin(wanted)]


def _day(value: Any, default: pd.Timestamp) -> pd.Timestamp:
    try:
        return (
            default
            if value is None
            else pd.to_datetime(value, utc=True, format="ISO8601").floor("D")
        )
    except (ValueError, TypeError, AttributeError):
        raise ValueError(f"{value!r} is not a date. Write it like 2003-10-28.") from None


def find_group(catalog: pd.DataFrame, name: str, cycles: Iterable[int] = ()) -> pd.DataFrame:
    """The one row of this group, from `cycles` if they have one.

    Case, spaces and a leading "AR" or "NOAA" do not matter. NOAA's reports write 10486 as 486.
    """
    wanted = name.strip().casefold()
    number = wanted.removeprefix("noaa").strip().removeprefix("ar").strip()
    names = catalog.group.str.casefold()
    forms = (wanted, number, f"gpr{number}", f"1{number:0>4}")
    for among in (catalog.cycle.isin(list(cycles)), True):
        for match in (catalog.group == name, *(names == form for form in forms)):
            if (match & among).any():
                return catalog[match & among].head(1)
    similar = catalog.group[names.str.contains(number, regex=False)].head(5)
    raise ValueError(
        f"There is no group {name!r}."
        + (f" Similar: {', '.join(similar)}." if len(similar) else "")
    )


def open_if_seen_once(groups: pd.DataFrame) -> pd.DataFrame:
    """Mark as open the groups that were seen on one day only, whose deaths are not to be scored."""
    is_single = groups.death_time.dt.floor("D") <= groups.birth_time.dt.floor("D")
    return groups.assign(open_end=flag(groups, "open_end") | is_single)


def live_groups(catalog: pd.DataFrame) -> pd.DataFrame:
    """The groups that were still there when the data ended."""
    return catalog[flag(catalog, "open_end")]
