import io
import tarfile
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sun_files import FILES, srs

from oobcore.sunspots import read_catalog, select_groups
from oobcore.sunspots.columns import COLUMNS
from oobcore.sunspots.readers import read_with_log
from oobcore.sunspots.readers.sightings import noaa_number
from oobcore.tables import AmbiguityError, Hints
from oobcore.tables.sources import Source

MARCH = [pd.Timestamp(f"2015-03-0{day}", tz="UTC") for day in (5, 7)]
REGION = ["12345", 24, MARCH[0], 350, -12, -40, 80, MARCH[1], 352, -12, -14, 80]


def read(*texts, **hints):
    sources = [
        Source(f"file{k}", text if isinstance(text, bytes) else text.encode())
        for k, text in enumerate(texts)
    ]
    return read_with_log(sources, Hints(**hints))


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_every_format_gives_the_same_region(name, encoding):
    catalog, log = read(FILES[name].encode(encoding))
    assert catalog[COLUMNS].to_numpy().tolist() == [REGION]
    assert catalog.open_end[0] == (name != "lives.csv")
    assert log.skipped.empty
    assert ["disagree" in note for note in log.notes] == [True]  # the longitudes are invented


def test_a_group_spans_files_folders_and_archives(tmp_path):
    rows = {
        4: ["2300 N10W10   100  0010"],
        5: ["2300 N10W23   100  0010", "2301 N05E50   027  0020"],
        6: ["2301 N06E37   028"],
        7: ["2302 S01W01   050  0010"],
    }
    texts = {f"{day}.txt": srs(f"0{day} Mar 2015", lines).encode() for day, lines in rows.items()}
    (tmp_path / "in" / "deep").mkdir(parents=True)
    (tmp_path / "in" / "deep" / "4.txt").write_bytes(texts["4.txt"])
    (tmp_path / "in" / ".DS_Store").write_bytes(b"\0\1")
    with zipfile.ZipFile(tmp_path / "in" / "a.zip", "w") as archive:
        archive.writestr("../../escaped.txt", texts["5.txt"])
        archive.writestr("README", "About these files")
    with tarfile.open(tmp_path / "b.tar.gz", "w:gz") as archive:
        for name in ("6.txt", "7.txt"):
            member = tarfile.TarInfo(name)
            member.size = len(texts[name])
            archive.addfile(member, io.BytesIO(texts[name]))
    before = set(tmp_path.parent.rglob("escaped.txt"))
    with pytest.warns(UserWarning, match="Left out: README"):
        catalog = read_catalog([tmp_path / "in", tmp_path / "b.tar.gz"])
    assert catalog[["group", "open_start", "open_end"]].to_numpy().tolist() == [
        ["12300", True, False],
        ["12301", False, False],
        ["12302", False, True],
    ]
    assert select_groups(catalog)[["group", "death_lat"]].to_numpy().tolist() == [["12301", 6]]
    assert set(tmp_path.parent.rglob("escaped.txt")) == before


def test_a_gap_between_files_cuts_lives_too():
    catalog, _ = read(
        *(
            srs(date, ["2300 N10W10   100  0010"] * ("Mar" in date))
            for date in ("04 Mar 2015", "05 Mar 2015", "01 Jun 2015")
        )
    )
    assert catalog.open_end.all()


@pytest.mark.parametrize(
    ("number", "year", "full"),
    [
        (9997, 2002, "9997"),
        (1, 2002, "10001"),
        (1944, 2014, "11944"),
        (7939, 1996, "7939"),
        (4480, 2026, "14480"),
        (3520, 1982, "3520"),
    ],
)
def test_noaa_numbers_are_given_in_full(number, year, full):
    assert noaa_number(number, year) == full


def test_bad_rows_are_listed_and_the_rest_go_on():
    catalog, log = read(
        "group,date,lat,lon\nA,2015-03-05,12,100\nA,soon,12,100\nB,2015-03-05,120,100\nC,2015-03-05,12,100,7\nD,2015-03-06,12,\n"
    )
    assert catalog.group.tolist() == ["A"]
    assert log.skipped.line.tolist() == [3, 4, 5, 6]
    assert "'soon', not a date" in log.skipped.reason[0]


def test_quirks_of_the_fixed_width_files():
    first, second = FILES["dpd.txt"].splitlines()[1:4:2]
    catalog, log = read(
        "\n".join(
            [
                first.replace("00 00 00  12345 ", "00 00 60  12345m"),
                second.replace("-12.00", "999999"),
            ]
        )
    )
    assert (catalog.group[0], catalog.birth_time[0].minute, log.skipped.line.tolist()) == (
        "12345m",
        1,
        [2],
    )
    catalog, log = read(
        "187412 5.000      77 0 0    0  111    0   80 0.500 100.0 365.0 -12.0 617.0\n187412 6.000  "
        "       0 0"
    )
    assert catalog[["group", "birth_lon", "open_end"]].iloc[0].tolist() == ["GPR77", 5, False]
    assert catalog.birth_cmd.isna().all()


def test_a_location_alone_gives_the_carrington_longitude():
    # Carrington rotation 2161 began on 2015-02-28 at 14:26 UT, with longitude 0 on the meridian.
    catalog, _ = read("group,date,location\nA,2015-02-28 14:26,N12W30\n")
    assert catalog.birth_lon[0] == pytest.approx(30, abs=0.3)


def test_questions_are_asked_not_guessed():
    small = "group,date,lat,lon\nA,03/04/2015,0.2,3.0\n"
    with pytest.raises(AmbiguityError, match="radians"):
        read(small)
    with pytest.raises(AmbiguityError, match="line 2.*day or the month"):
        read(small, angles="radians")
    group = read(small, angles="radians", dates="day-first")[0].iloc[0]
    assert (group.birth_time.month, round(group.birth_lat, 2)) == (4, 11.46)


def test_json_dates_are_not_guessed_at():
    catalog, log = read(FILES["swpc.json"].replace("2015-03-06", "06/03/2015"))
    assert (catalog.death_time[0].day, log.skipped.line.tolist()) == (6, [1])


def test_a_spotless_day_is_an_empty_catalogue():
    catalog, log = read(srs("05 Mar 2015", []))
    assert list(catalog)[:12] == COLUMNS
    assert catalog.empty
    assert "spotless" in log.notes[0]


@pytest.mark.filterwarnings("ignore:.*CMD and time disagree")
def test_live_groups_get_forecasts_from_the_command(command, tmp_path):
    (tmp_path / "today.txt").write_text(
        srs("05 Mar 2015", ["2300 N10W10   100  0010", "2301 N05E50   040  0020"])
    )
    status, text = command(
        "sunspots",
        tmp_path / "today.txt",
        "--simulated",
        "--trees",
        30,
        "--forecasts",
        tmp_path / "f.csv",
    )
    assert (status, "first sightings" in text) == (0, True)
    table = pd.read_csv(tmp_path / "f.csv")
    assert table.predicted_lon.tolist() == pytest.approx([100, 40], abs=4)
    assert table.hit.isna().all()
    assert read_catalog(tmp_path / "f.csv").open_end.all()


JUNK = st.sampled_from(
    [
        "",
        " ",
        "\n",
        ",",
        ";",
        '"',
        "nan",
        "inf",
        "-",
        "1e999",
        "9" * 25,
        "null",
        "[",
        "{}",
        "°",
        "٣",
        "\0",
        "0",
        "N",
        "/",
    ]
) | st.text(max_size=4)


@pytest.mark.parametrize("name", FILES)
@given(edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), JUNK), min_size=1, max_size=4))
@pytest.mark.slow
def test_a_mangled_file_gives_a_catalogue_or_a_clear_error(name, edits):
    text = FILES[name]
    for place, length, junk in edits:
        start = int(place * len(text))
        text = text[:start] + junk + text[start + length :]
    try:
        catalog, _ = read(text)
    except ValueError as error:
        assert "file0" in str(error) or "No sunspot group" in str(error)
        return
    assert catalog.birth_lat.between(-90, 90).all()
    assert catalog.birth_lon.between(0, 360).all()
    assert catalog.group.is_unique


@given(
    st.sampled_from([b"", b"PK\3\4", b"\x1f\x8b", b"RDX3\nX\n", b"BZh9", b"\xff\xfe", b"\x80\4"]),
    st.binary(max_size=200),
)
def test_any_bytes_give_a_clear_error(magic, rest):
    with pytest.raises(ValueError, match="file0"):
        read(magic + rest)


@pytest.mark.slow
def test_every_real_file_reads(samples):
    for path in samples.glob("*/*"):
        catalog, log = read_with_log(path, Hints())
        assert len(catalog) or "spotless" in log.notes[0], path.name
        assert not any(
            "does not fit" in reason or "not a" in reason for reason in log.skipped.reason
        ), path.name


@pytest.mark.filterwarnings("ignore:Group .* disagree")
@pytest.mark.filterwarnings("ignore:.* has garbled classes")
def test_region_11944_agrees_across_formats(samples):
    for name in ("srs/2014_SRS.tar.gz", "hathaway/g2014.txt", "hek/hek_ar_2014_subset.csv"):
        region = read_catalog(samples / name).set_index("group").loc["11944"]
        values = region[
            ["birth_lon", "birth_lat", "birth_cmd", "birth_area", "death_lon", "death_lat"]
        ].tolist()
        assert values == pytest.approx([101, -7, -75, 250, 93, -12], abs=0.5)
