"""`oobcore sunspots`."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer
from sklearn.base import clone

from oobcore.cli import _shared as shared
from oobcore.sunspots import (
    Forecast,
    Holdout,
    SunspotModel,
    forecast,
    load_catalog,
    select_groups,
    simulate_catalog,
)
from oobcore.sunspots.catalog import catalog_is_present
from oobcore.sunspots.columns import is_simulated
from oobcore.sunspots.defaults import LEAST_FOR_STUDY, default_cycles
from oobcore.sunspots.readers import read_with_log
from oobcore.sunspots.selection import find_group, live_groups
from oobcore.sunspots.training import fit_without, known_before
from oobcore.tables import Hints
from oobcore.validation import check_alpha

_BALL = [
    "group",
    "predicted_lon",
    "predicted_lat",
    "lon_from",
    "lon_to",
    "lat_from",
    "lat_to",
    "area_deg2",
    "hit",
]


def _cycles(text: str) -> range:
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def _filter(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Filters")


def sunspots(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Files, folders or archives. Default: the real catalogue."),
    ] = None,
    kind: Annotated[
        str, typer.Option(help="drift, position (the paper's) or persistence.")
    ] = "drift",
    a: Annotated[
        str | None,
        typer.Option(
            help="The equatorial axis, or auto. Default: auto for drift, else the sphere."
        ),
    ] = None,
    c: Annotated[float, typer.Option(help="The polar axis.")] = 1.0,
    alpha: shared.Alpha = 0.1,
    adaptive: Annotated[
        bool | None, typer.Option(help="A radius for each group. Default: for drift only.")
    ] = None,
    center: Annotated[str, typer.Option(help="For position: medoid or mean.")] = "medoid",
    trees: shared.Trees = 200,
    leaf_size: Annotated[
        int | None, typer.Option(help="Default: 40 for drift, 2 for position.")
    ] = None,
    test_size: Annotated[float, typer.Option(help="The share of groups held out.")] = 0.25,
    seed: shared.Seed = 0,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Also give the table of 13 spheroids.")
    ] = False,
    group: Annotated[
        str | None, typer.Option(help="Give only this group's ball, from a fit without it.")
    ] = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="Use the simulated catalogue for the real one.")
    ] = False,
    cycles: Annotated[
        str | None, _filter("Such as 21-23 or 12,14. Default: 23, or all in your files.")
    ] = None,
    start: Annotated[str | None, _filter("The first day of birth, such as 2001-01-31.")] = None,
    end: Annotated[str | None, _filter("The last day of birth.")] = None,
    hemisphere: Annotated[str | None, _filter("north or south.")] = None,
    min_area: Annotated[
        float | None, _filter("The least area at birth, in millionths of a hemisphere.")
    ] = None,
    max_cmd: Annotated[
        float | None, _filter("Drop groups first or last seen beyond this CMD.")
    ] = None,
    keep_far: Annotated[bool, _filter("Keep the groups that move more than 0.57 rad.")] = False,
    output: Annotated[
        Path | None,
        shared.output("The held-out groups' balls; if there are too few, the live groups'."),
    ] = None,
    outlines: Annotated[Path | None, shared.output("The same balls' outlines.")] = None,
    figure: Annotated[
        Path | None, shared.output("The same balls on the globe, as self-contained HTML.")
    ] = None,
    forecasts: Annotated[Path | None, shared.output("The live groups' balls.")] = None,
    catalog: Annotated[Path | None, shared.output("The groups as read.")] = None,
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
    """Test a model on held-out sunspot groups, and forecast those that are still alive."""
    check_alpha(alpha)
    shared.refuse_overwriting(files or [], [output, outlines, figure, forecasts, catalog, skipped])
    axis: Any = a if a in (None, "auto") else shared.items(str(a), float, "--a")[0]
    model = SunspotModel(
        kind,
        axis,
        c,
        adaptive=adaptive,
        center=center,
        n_estimators=trees,
        min_samples_leaf=leaf_size,
        random_state=seed,
        n_jobs=-1,
    )
    built_in = simulate_catalog if simulated else load_catalog
    if files:
        everything, log = read_with_log(
            files,
            Hints(dates, decimal, angles, encoding, sheet, None, longitude, day_numbers, columns),
        )
        shared.show_problems(log.notes, log.skipped)
        shared.save(skipped, lambda: log.skipped)
    else:
        everything = built_in()
    shared.save(catalog, lambda: everything)
    if everything.empty:
        return
    if simulated or is_simulated(everything):
        typer.echo("SIMULATED DATA: the catalogue in use is not real.")

    chosen = find_group(everything, group) if group else None
    if cycles:
        wanted = [cycle for span in shared.items(cycles, _cycles, "--cycles") for cycle in span]
    else:
        wanted = default_cycles(everything, bool(files)) if chosen is None else list(chosen.cycle)
    groups = select_groups(
        everything,
        wanted,
        max_displacement=None if keep_far else 0.57,
        start=start,
        end=end,
        hemisphere=hemisphere,
        min_area=min_area,
        max_cmd=max_cmd,
    )
    typer.echo(f"{len(groups):,} groups selected in cycle {', '.join(map(str, wanted))}. Removed:")
    for reason, count in groups.attrs["removed"].items():
        typer.echo(f"{count:>8,}  {reason}")

    result = None
    if chosen is not None:
        result = forecast(fit_without(model, groups, chosen), chosen, alpha)
        shared.show(result.with_extents()[_BALL])
    elif len(groups) >= LEAST_FOR_STUDY or live_groups(everything).empty:
        result = _study(model, groups, test_size, seed, alpha, sweep)
    if chosen is None and len(live_groups(everything)):
        alone = not (simulated or catalog_is_present()) and len(groups) >= LEAST_FOR_STUDY
        try:
            live = _forecast_live(
                model, groups if alone else built_in(), live_groups(everything), alpha
            )
        except ValueError as error:
            if result is None or forecasts:
                raise
            typer.echo(f"The live groups are not forecast. {error}", err=True)
        else:
            shared.save(forecasts, live.with_extents)
            result = result or live
    elif forecasts:
        typer.echo(
            "No group is alive at the end of the data, so there are no forecasts to write.",
            err=True,
        )
    assert result is not None
    shared.save(output, result.with_extents)
    shared.save(outlines, result.outlines)
    shared.save(figure, lambda: _globe(result))


def _study(
    model: SunspotModel,
    groups: pd.DataFrame,
    test_size: float,
    seed: int,
    alpha: float,
    sweep: bool,
) -> Forecast:
    with shared.progress():
        study = Holdout(model, groups, test_size, seed)
    result = study.forecast(alpha)
    summary = result.summary()
    typer.echo(
        f"Coverage of {summary['groups']:,} held-out groups: {shared.coverage_line(summary)}"
    )
    typer.echo(
        f"Mean area {summary['area_deg2']:.1f} square degrees ({summary['area']:.4f} solar radii "
        "squared)"
    )
    typer.echo(
        f"Root mean square error {summary['rms_error_deg']:.2f} degrees (MSE {summary['mse']:.5f})"
    )
    if sweep:
        shared.show(study.sweep(alpha))
    return result


def _forecast_live(
    model: SunspotModel, catalog: pd.DataFrame, live: pd.DataFrame, alpha: float
) -> Forecast:
    cycles, day = known_before(catalog, live)
    training = select_groups(catalog, cycles, died_before=day)
    result = forecast(clone(model).fit(training), live, alpha)
    typer.echo(
        f"Forecasts for {len(live):,} live groups, trained on {len(training):,} groups of cycle "
        f"{', '.join(map(str, cycles))} that had died before {day}. Coverage was measured on "
        "first sightings there."
    )
    shared.show(result.with_extents()[_BALL[:-1]])
    return result


def _globe(result: Forecast) -> bytes:
    from oobcore.figures import sun_globe, to_html

    return to_html(sun_globe(result)).encode()
