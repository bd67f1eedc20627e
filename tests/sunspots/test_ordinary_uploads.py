"""Tables of groups as people bring them: swapped, undated, or in two files."""

import pandas as pd
import pytest

from oobcore.sunspots import read_catalog, simulate_catalog
from oobcore.sunspots.lifetime.selection import find_group

BIRTH, DEATH = ([f"{end}_{part}" for part in ("time", "lon", "lat")] for end in ("birth", "death"))


@pytest.fixture(scope="module")
def groups():
    return simulate_catalog()[["group", *BIRTH, *DEATH]].tail(200).reset_index(drop=True)


def written(path, table):
    table.to_csv(path, index=False)
    return path


@pytest.mark.parametrize("ends", [["birth"], ["death"], ["birth", "death"]])
def test_swapped_latitudes_and_longitudes_are_refused(groups, tmp_path, ends):
    names = {f"{e}_{a}": f"{e}_{b}" for e in ends for a, b in (("lon", "lat"), ("lat", "lon"))}
    with pytest.raises(ValueError, match="swapped"):
        read_catalog(written(tmp_path / "t.csv", groups.rename(columns=names)))


def test_missing_dates_are_named_as_the_cause(groups, tmp_path):
    with pytest.raises(ValueError, match=r"recognised as the date\."):
        read_catalog(written(tmp_path / "t.csv", groups.drop(columns=[BIRTH[0], DEATH[0]])))


@pytest.mark.parametrize("order", [1, -1])
def test_births_and_deaths_in_two_files_are_joined(groups, tmp_path, order):
    births = written(tmp_path / "births.csv", groups[["group", *BIRTH]])
    deaths = written(tmp_path / "deaths.csv", groups[["group", *DEATH]][::-1])
    whole = read_catalog(written(tmp_path / "whole.csv", groups))
    pd.testing.assert_frame_equal(read_catalog([births, deaths][::order]), whole)
    with pytest.raises(ValueError, match="only deaths"):
        read_catalog(deaths)


def test_a_short_number_is_sought_in_the_chosen_cycles_first():
    catalog = pd.DataFrame({"group": ["gpr486", "10486"], "cycle": [12, 23]})
    assert find_group(catalog, "486", (22, 23)).group.item() == "10486"
    assert find_group(catalog, "486", (12,)).group.item() == "gpr486"
