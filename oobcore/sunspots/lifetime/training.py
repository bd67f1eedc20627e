"""Choosing training groups so that a model never sees the group that it forecasts."""

import pandas as pd
from sklearn.base import clone

from oobcore.sunspots.lifetime.defaults import LEAST_FOR_STUDY, LEAST_PER_CYCLE
from oobcore.sunspots.lifetime.model import SunspotModel


def fit_without(model: SunspotModel, groups: pd.DataFrame, group: pd.DataFrame) -> SunspotModel:
    """A copy of `model` fitted without `group`: to the rest of its cycle, if that is enough."""
    others = groups[groups.group != group.group.iloc[0]]
    same_cycle = others[others.cycle == group.cycle.iloc[0]]
    return clone(model).fit(same_cycle if len(same_cycle) >= LEAST_PER_CYCLE else others)


def known_before(catalog: pd.DataFrame, live: pd.DataFrame) -> tuple[list[int], str]:
    """Return the `cycles` and `died_before` of the groups that may train forecasts for `live`.

    These are the last two cycles' groups that had been gone for a day when the first of the live
    groups was sighted.
    """
    day = live.birth_time.min().floor("D") - pd.Timedelta(days=1)
    earlier = catalog[catalog.death_time < day]
    if len(earlier) < LEAST_FOR_STUDY:
        raise ValueError(
            f"Only {len(earlier)} groups had died by {day:%Y-%m-%d}, and a forecast then needs "
            f"{LEAST_FOR_STUDY} to learn from."
        )
    return sorted(map(int, earlier.cycle.unique()))[-2:], f"{day:%Y-%m-%d}"
