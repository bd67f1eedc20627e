"""`oobcore forecast`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from oobcore.cli import _shared as shared
from oobcore.sunspots import plan_pointing
from oobcore.sunspots.columns import is_simulated
from oobcore.sunspots.readers import read_with_log
from oobcore.sunspots.tracks import noaa, sources
from oobcore.sunspots.tracks.history import as_time
from oobcore.sunspots.tracks.pointing import DAY, known_at
from oobcore.sunspots.tracks.store import stored_model, training_cut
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
            "--simulated", help="Train on simulated tracks; with no data given, forecast them too."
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
    timeout: Annotated[float, typer.Option(min=0.1, help="Seconds to wait for NOAA.")] = 10,
    output: Annotated[Path | None, shared.output("The table, as CSV.")] = None,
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
    shared.refuse_overwriting(files or [], [output, skipped])
    when, issued = (
        None if text is None else as_time(text, name)
        for text, name in ((at, "--at"), (date, "--date"))
    )
    if today and (files or date):
        raise ValueError("--today brings its own data. Leave out the files and --date.")
    if files:
        hints = Hints(
            dates, decimal, angles, encoding, sheet, None, longitude, day_numbers, columns
        )
        sightings, log = read_with_log(files, hints, tracks=True)
    elif today:
        sightings, log = noaa.recent_sightings(timeout)
    elif issued is not None:
        sightings, log = sources.past_sightings(issued, timeout)
    elif simulated:
        sightings, log, issued = sources.simulated_weeks(), Log(), sources.SIMULATED_DATE
    else:
        raise ValueError("Give files of sightings, or --today, --date or --simulated.")
    shared.show_problems(log.notes, log.skipped)
    shared.save(skipped, lambda: log.skipped)
    if sightings.empty:
        typer.echo("There is no sunspot group to forecast.")
        return
    known, _ = known_at(
        sightings, min(t for t in (when, issued, sightings.time.max()) if t is not None)
    )
    latest = known.time.max()
    with shared.progress():
        model = stored_model(training_cut(known.time.min(), simulated), simulated)
    table = plan_pointing(
        model,
        known,
        when or (issued or latest) + 3 * DAY,
        alpha,
        observer=observer and shared.items(observer, float, "--observer") or None,
        field_of_view=field_of_view
        and shared.items(field_of_view.replace("x", ","), float, "--field-of-view")
        or None,
    ).table
    shared.save(output, lambda: table)
    if is_simulated(table):
        typer.echo("SIMULATED DATA: the sightings, or those that trained the model, are not real.")
    typer.echo(
        f"{sources.age_text(latest)} The model knows nothing after {model.trained_until_:%Y-%m-%d}."
    )
    typer.echo(
        f"{100 * (1 - alpha):g}% regions for {table.time[0]:%Y-%m-%d %H:%M} UTC, if each "
        "group still has spots:"
    )
    shared.show(table.filter(_SHOWN).assign(west_limb=table.west_limb.dt.strftime("%Y-%m-%d %Hh")))
