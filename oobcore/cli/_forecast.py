"""`oobcore forecast`."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from oobcore.cli import _shared as shared
from oobcore.figures.sun.plan import at_a_glance, flare_credit, printable_plan
from oobcore.storage import stored_model
from oobcore.sunspots import plan_pointing
from oobcore.sunspots.columns import is_simulated
from oobcore.sunspots.pictures import MAX_BYTES, Picture, latest_picture, read_fits
from oobcore.sunspots.readers import read_with_log
from oobcore.sunspots.tracks import noaa, sources
from oobcore.sunspots.tracks.history import as_time
from oobcore.sunspots.tracks.pointing import DAY, known_at, latest_report, no_groups
from oobcore.sunspots.tracks.training_sets import training_set
from oobcore.tables import Hints
from oobcore.tables.text import Log
from oobcore.validation import check_alpha

_SHOWN = [
    "group",
    "stonyhurst_lon",
    "carrington_lon",
    "lat",
    "x_arcsec",
    "y_arcsec",
    "x_from",
    "x_to",
    "y_from",
    "y_to",
    "survival",
    "in_field",
    "visible",
    "west_limb",
]


def _source(*names: str, help: str) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Instead of files")


def forecast(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Daily reports or tables of sightings.")
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(help="UTC, such as 2025-12-26T12:00. Default: three days after the data."),
    ] = None,
    today: Annotated[bool, _source("--today", help="Download NOAA's last 30 days.")] = False,
    date: Annotated[
        str | None,
        _source(help="Forecast as on this past day, downloading its reports if need be."),
    ] = None,
    simulated: Annotated[
        bool,
        typer.Option(
            "--simulated",
            help="Use simulated tracks in place of the archive: to train on, and "
            "with no data given, to forecast.",
        ),
    ] = False,
    alpha: shared.Alpha = 0.1,
    observer: Annotated[
        str | None,
        typer.Option(
            help="Stonyhurst longitude, latitude and au, such as 40,-7,0.3. Default: the Earth."
        ),
    ] = None,
    field_of_view: Annotated[
        str | None, typer.Option(help="Width and height in arcseconds, such as 120,80.")
    ] = None,
    image: Annotated[
        str | None,
        typer.Option(
            help="A FITS image, or 'latest' for SDO's. The forecast is for its time and observer."
        ),
    ] = None,
    timeout: Annotated[float, typer.Option(min=0.1, help="Seconds to wait for NOAA.")] = 10,
    output: Annotated[Path | None, shared.output("The table, as CSV.")] = None,
    plan: Annotated[Path | None, shared.output("The disc and the table, as one HTML page.")] = None,
    skipped: Annotated[Path | None, shared.output("The rows that could not be used.")] = None,
    dates: shared.Dates = None,
    decimal: shared.Decimal = None,
    angles: shared.Angles = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    longitude: shared.Longitude = None,
    day_numbers: shared.DayNumbers = None,
    columns: shared.Columns = None,
) -> None:
    """Forecast where today's sunspot groups will be, up to ten days ahead."""
    check_alpha(alpha)
    shared.refuse_overwriting(
        [*(files or []), *([Path(image)] if image else [])], [output, plan, skipped]
    )
    when, issued = (
        None if text is None else as_time(text, name)
        for text, name in ((at, "--at"), (date, "--date"))
    )
    if today and (files or date):
        raise ValueError("--today brings its own data. Leave out the files and --date.")
    if image and (at or observer):
        raise ValueError("--image brings its own time and observer. Leave out --at and --observer.")
    place: Any = observer and shared.items(observer, float, "--observer") or None
    field = field_of_view and shared.items(
        field_of_view.replace("x", ","), float, "--field-of-view"
    )
    if picture := _picture(image, timeout):
        when, place = picture.time, picture.observer
        today = today or image == "latest" and not (files or date)
    if files:
        hints = Hints(
            dates, decimal, angles, encoding, sheet, None, longitude, day_numbers, columns
        )
        sightings, log = read_with_log(files, hints, tracks=True)
    elif today:
        sightings, log = noaa.recent_sightings(timeout)
    elif day := issued or picture and picture.time:
        sightings, log = sources.past_sightings(day, timeout, reports=not simulated)
    elif simulated:
        sightings, log, issued = sources.simulated_weeks(), Log(), sources.SIMULATED_DATE
    else:
        raise ValueError("Give files of sightings, or --today, --date or --simulated.")
    notes = [*log.notes, *(picture.notes if picture else ())]
    shared.show_problems(notes, log.skipped)
    shared.save(skipped, lambda: log.skipped)
    newest = sources.newest_time(sightings)
    latest = latest_report(
        sightings, min(sources.issue_time(newest, when, today), issued or newest)
    )
    known, _ = known_at(sightings, latest)
    when = when or (issued or latest) + 3 * DAY
    if known.empty:
        result, remarks = (
            no_groups(when, alpha, place, field or None),
            [sources.spotless_text(latest)],
        )
    else:
        with shared.progress():
            model = stored_model(training_set(latest, known.time.min(), simulated))
        result = plan_pointing(
            model, known, when, alpha, observer=place, field_of_view=field or None, issued=latest
        )
        remarks = [f"{sources.age_text(latest)} {sources.model_text(model)}"]
    table = result.table
    shared.save(output, lambda: table)
    shared.save(plan, lambda: printable_plan(result, remarks + notes, picture).encode())
    if is_simulated(table):
        typer.echo("SIMULATED DATA: the sightings, or those that trained the model, are not real.")
    typer.echo("\n".join([*remarks, *([sources.picture_text(picture.time)] if picture else [])]))
    if len(table):
        _show(table, alpha)


def _picture(image: str | None, timeout: float) -> Picture | None:
    if image is None or image == "latest":
        return latest_picture(timeout) if image else None
    try:
        with open(image, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise OSError(f"Cannot read {image}: {error.strerror}.") from None
    return read_fits(Path(image).name, content)


def _show(table: pd.DataFrame, alpha: float) -> None:
    typer.echo(
        f"{100 * (1 - alpha):g}% regions for {table.time[0]:%Y-%m-%d %H:%M} UTC, if each "
        "group still has spots:"
    )
    shared.show(table.filter(_SHOWN).assign(west_limb=table.west_limb.dt.strftime("%Y-%m-%d %Hh")))
    glance = at_a_glance(table).drop(
        columns=["Carrington (°)", "x, y (″)", "Still has spots", "West limb (UTC)"],
        errors="ignore",
    )
    typer.echo("\nThe whole groups:")
    shared.show(glance[["Location", *glance.columns.drop("Location")]])
    if credit := flare_credit(table):
        typer.echo(credit)
