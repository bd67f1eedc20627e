"""Sunspot tables from other sources, and the checks between their columns. Values are invented."""

import json

import pandas as pd
import pytest
from sun_files import FILES, srs

from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots import read_sightings
from oobcore.sunspots.readers import read_with_log
from oobcore.sunspots.readers.classes import CLASSES
from oobcore.sunspots.sun import central_longitude, days
from oobcore.tables import AmbiguityError, Hints
from oobcore.tables.sources import Source

MARCH_1 = pd.Timestamp("2014-03-01", tz="UTC")  # Carrington longitude 132.5 faced the Earth


def read(*texts, **hints):
    return read_with_log(
        [Source(f"{k}.txt", text.encode()) for k, text in enumerate(texts)], Hints(**hints), True
    )


@pytest.mark.parametrize(
    "text",
    [
        "T_REC,HARPNUM,NOAA_AR,LAT_FWT,LON_FWT,AREA\n2014.03.01_00:00:00_TAI,5,11901,10,-60,900",
        "Date,NOAA No,Location,Lo\n2014-03-01,1901,N10E60,72.5",
        "date,group_number,lat_mean,long_mean\n2014-03-01,11901,10,72.5",
        "year,month,day,group,lat,lon\n2014,3,1,11901,10,72.5",
        "yr,mon,day,hour,minute,group,lat,lon\n2014,Mar,1,0,0,11901,10,72.5",
        "group,JD,lat,lon\n11901,2456717.5,10,72.5",
        "group,MJD,lat,lon\n11901,56717,10,72.5",
        "id,Group No,date,lat,lon\n1,11901,2014-03-01,10,72.5",
        "noaa_ar,date,Latitude,Longitude\n11901,2014-03-01,10,-60\n11901,2014-03-02,10,-47",
        "noaa_ar,date,Latitude,Longitude\n11901,2014-03-01,10,60\n11901,2014-03-02,10,47",
        "date,NOAA_AR,lat,cmd\n2014-03-01,0,-5,20\n2014-03-01,11901,10,-60",
        "group,date,lat,lon,area (arcsec2)\n11901,2014-03-01,10,72.5,500",
        json.dumps(
            [{"observed_date": "2014-02-28", "region": 1901, "latitude": 10, "longitude": 60}]
        ),
        "2014 228.500   11901 B      0   50    0      0.500  90.0  72.5  10.0 -60.0",
    ],
    ids=lambda text: text[:40],
)
def test_the_same_sighting(text):
    first = read(text)[0].iloc[0]
    assert (first.group, first.time, first.lat) == ("11901", MARCH_1, 10)
    assert [first.lon, first.cmd] == pytest.approx([72.5, -60], abs=0.1)
    assert pd.isna(first.area)


@pytest.mark.parametrize(
    ("text", "hint", "answer"),
    [
        ("group,date,lat,lon\nA,56717.0,10,72.5", "day_numbers", "mjd"),
        ("group,date,lat,longitude\nA,2014-03-01,10,-60", "longitude", "stonyhurst"),
    ],
)
def test_what_cannot_be_told_is_asked(text, hint, answer):
    with pytest.raises(AmbiguityError, match=answer):
        read(text)
    assert read(text, **{hint: answer})[0].lon[0] == pytest.approx(72.5, abs=0.1)


def test_any_header_can_be_mapped(command, tmp_path):
    (tmp_path / "t.csv").write_text("Nr,Wann,B,L\n7,2014-03-01,10,-60\n")
    assert "group=Nr" in command("sunspots", tmp_path / "t.csv")[0]
    command(
        "sunspots",
        tmp_path / "t.csv",
        "--columns",
        "group=Nr,time=Wann,lat=B,cmd=L",
        "--simulated",
        "--trees",
        20,
        "--catalog",
        tmp_path / "out.csv",
    )
    assert pd.read_csv(tmp_path / "out.csv").birth_lon[0] == pytest.approx(72.5, abs=0.1)


def test_a_time_of_day_without_a_colon():
    rows, log = read("group,date,time,lat,cmd\nA,2014-03-01,830,10,-60\nB,2014-03-01,8.5,10,-60")
    assert rows.time.tolist() == [MARCH_1 + pd.Timedelta("08:30:00")]
    assert log.skipped.reason[0].startswith("time is '8.5'")


@pytest.mark.parametrize(
    ("lon", "cause"), [(59.3, "24 hours later"), (192.5, "east as positive"), (300, "Carrington")]
)
def test_a_mismatch_is_reported_with_its_likely_cause(lon, cause):
    assert cause in read(f"group,date,lat,lon,cmd\nA,2014-03-01,10,{lon},-60")[1].notes[0]


def test_early_subgroups_stay_apart():
    line = "1880 5 1.500     900{}0 1    0   50    0   40 0.500  90.0 300.0 -25.0 -40.0\n"
    assert read(line.format(0) + line.format(3))[0].group.tolist() == ["GPR900", "GPR900-3"]


def test_a_corrected_copy_wins_and_four_digits_are_one_region():
    original, corrected = (
        srs("01 Mar 2014", [f"1901 {place}E60   072  0010"]) for place in ("N10", "S10")
    )
    rows, log = read(
        original,
        "*** Corrected Copy ***\n" + corrected,
        "group,date,lat,lon\n1901,2014-03-02,-10,72",
    )
    assert rows[["group", "lat"]].to_numpy().tolist() == [["11901", -10]] * 2
    assert "corrected copy" in log.notes[0]


@pytest.mark.parametrize("name", [name for name in FILES if name != "lives.csv"])
@pytest.mark.filterwarnings("ignore:.*CMD and time disagree")
def test_every_format_gives_each_days_row(name):
    rows = read_sightings(Source(name, FILES[name].encode()), return_skipped=True)[0]
    assert list(rows) == ["group", "time", "lon", "lat", "cmd", "area", *CLASSES]
    assert rows.time.dt.day.tolist() == [5, 6, 7]


@pytest.mark.parametrize("folder", ["hathaway", "srs", "swpc", "hek"])
def test_real_files_agree_with_the_suns_rotation(samples, folder):
    rows = read_with_log(samples / folder, Hints(), True)[0]
    gaps = wrap_degrees(rows.lon - rows.cmd - central_longitude(days(rows.time)))
    by_year = gaps.groupby(rows.time.dt.year).agg(["median", "size"])
    assert by_year["median"][by_year["size"] > 50].abs().max() < 1.5
