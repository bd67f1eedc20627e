"""Checking sightings against each other, and against the Sun's known rotation."""

import numpy as np
import pandas as pd

from oobcore.runtime.english import counted
from oobcore.runtime.notes import Note
from oobcore.spaces.coordinates import wrap_degrees
from oobcore.sunspots.sun import CARRINGTON_RATE, EARTH_RATE, central_longitude, days, howard_rate
from oobcore.tables.text import Log

_FILE_GAP = 3  # degrees; reports are rounded to one
_ROW_GAP = 10
_NEIGHBOURLY = 14  # days
_MOST_NOTES = 5


def apply_corrections(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Drop a day's report if a corrected copy of it was read too."""
    replaced = rows.corrected.eq(False) & rows.time.isin(rows.time[rows.corrected.eq(True)])
    for time in rows.time[replaced].unique():
        log.note(
            "sightings", f"The corrected copy of {time:%Y-%m-%d} is used in place of the original."
        )
    return rows[~replaced].copy()


def mend_longitudes(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Where a row's longitude and CMD disagree, keep the one that fits its group's other rows.

    Its latest earlier row decides, or else its next one. Each such row gets a ``note``.
    """
    day = pd.Series(days(rows.time), rows.index)
    central = central_longitude(day)
    gap = wrap_degrees(rows.lon - central - rows.cmd).abs()
    askew = gap.groupby(rows.file).transform("median") > _FILE_GAP  # its date may be what is wrong
    doubtful = rows.daily & (gap > _ROW_GAP)
    rows = rows.assign(note=None)
    sound = rows[(gap <= _ROW_GAP) & ~askew & rows.group.isin(rows.group[doubtful])]
    others = dict(list(sound.groupby("group")))
    for k, row in rows[doubtful & (~askew | rows.group.isin(others))].iterrows():
        track = others.get(row.group, sound[:0])
        since = (day[k] - day[track.index]).loc[lambda lag: lag.abs() <= _NEIGHBOURLY]
        implied = (row.cmd + central[k]) % 360
        verdict = "No other row says which is right, so the longitude is used."
        trusts_cmd = False
        if len(since):
            j = since[since > 0].idxmin() if (since > 0).any() else since.idxmax()
            expected = track.lon[j] + (howard_rate(track.lat[j]) - CARRINGTON_RATE) * since[j]
            misfits = np.abs(wrap_degrees(np.array([implied, row.lon]) - expected))
            trusts_cmd = misfits[0] < misfits[1]
            verdict = (
                f"The {'location' if trusts_cmd else 'longitude'} fits its track, and is used."
            )
        elif askew[k]:
            continue
        elif abs(wrap_degrees(row.lon - central[k])) > 100:
            trusts_cmd = True
            verdict = "The longitude is out of sight, so the location is used."
        if trusts_cmd:
            rows.loc[k, "lon"] = implied
        else:
            rows.loc[k, "cmd"] = wrap_degrees(row.lon - central[k])
        rows.loc[k, "note"] = (
            f"Group {row.group} on {row.time:%Y-%m-%d} ({row.file}, line {row.line:.0f}): its "
            f"longitude of {row.lon % 360:.0f}° and its location, which means {implied:.0f}°, "
            f"disagree. {verdict}"
        )
    notes = rows.dropna(subset="note").sort_values("time", ascending=False).note.tolist()
    log.notes += [Note("sightings", text) for text in notes[:_MOST_NOTES]]
    if earlier := notes[_MOST_NOTES:]:
        log.note("sightings", f"The same was done for {counted(len(earlier), 'earlier row')}.")
    return rows


def compare_longitudes(rows: pd.DataFrame, log: Log) -> None:
    """Report the files in which Carrington longitude, CMD and time do not agree."""
    rows = rows.dropna(subset=["time", "lon", "cmd"])
    implied = rows.lon - central_longitude(days(rows.time))
    rows = rows.assign(
        gap=wrap_degrees(implied - rows.cmd), flipped=wrap_degrees(implied + rows.cmd)
    )
    for file, in_file in rows[rows.file.isin(rows.file[rows.gap.abs() > _FILE_GAP])].groupby(
        "file"
    ):
        typical = in_file.gap.abs().median()
        shift = in_file.gap.median()
        if typical > _FILE_GAP:
            hours = -24 * shift / (CARRINGTON_RATE - EARTH_RATE)
            if in_file.flipped.abs().median() < _FILE_GAP:
                cause = "They agree if the CMD counts east as positive; it should be west."
            elif (in_file.gap - shift).abs().median() < _FILE_GAP and abs(hours) < 72:
                cause = f"They agree {abs(hours):.0f} hours {'later' if hours > 0 else 'earlier'}."
            else:
                cause = "Check that the longitude is Carrington's, and that the dates are right."
            log.note(
                "sightings",
                f"{file}: longitude, CMD and time disagree, typically by {typical:.0f}°. {cause}",
            )
        elif len(lines := in_file.line[in_file.gap.abs() > _ROW_GAP]):
            log.note(
                "sightings",
                f"{file}: longitude, CMD and time disagree by more than {_ROW_GAP}° in "
                f"{counted(len(lines), 'row')}, as in line {lines.iloc[0]:.0f}. They are used "
                "as they are.",
            )


def full_numbers(rows: pd.DataFrame, log: Log) -> pd.Series:
    """The groups' names, with 1901 as 11901 where that was sighted within a month of it."""
    longer = "1" + rows.group.str.zfill(4)
    short = rows.group.str.fullmatch(r"\d{1,4}") & longer.isin(rows.group.unique())
    if not short.any():
        return rows.group
    when = pd.Series(days(rows.time), rows.index)
    same = short & np.less((when - longer.map(when.groupby(rows.group).median())).abs(), 30)
    if same.any():
        log.note(
            "sightings", f"{rows.group[same].iloc[0]} and {longer[same].iloc[0]} are one region."
        )
    return rows.group.mask(same, longer)
