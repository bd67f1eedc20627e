"""`oobcore predict`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import oobcore
from oobcore.analysis import (
    LARGE,
    UNITS,
    TableAnalysis,
    advice,
    analyze_table,
    as_analysis,
    center_digits,
    default_trees,
    distance_text,
    in_file_units,
    new_rows,
    open_table,
    regions_of,
    share_text,
    shuffling_misleads,
    tabulated,
)
from oobcore.cli import _shared as shared
from oobcore.forest import MetricForest
from oobcore.spaces.registry import KINDS
from oobcore.tables import Hints
from oobcore.tables.hints import parse_bounds, parse_pairs
from oobcore.validation import check_alpha

_SETTLED = (
    *(
        "response",
        "predictors",
        "space",
        "cluster",
        "time",
        "start",
        "delay",
        "kinds",
        "kilometers",
    ),
    *("metric", "blend", "method", "trees", "leaf_size", "seed", "held_out", "save"),
)


def _rows(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Rows that depend on each other")


def _smaller(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Smaller regions")


def predict(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(help="A CSV or Excel table. Rows with no response are predicted.")
    ],
    response: Annotated[
        str | None, typer.Option(help="Comma-separated columns. Default: guessed.")
    ] = None,
    predictors: Annotated[
        str | None, typer.Option(help="Comma-separated columns. Default: guessed.")
    ] = None,
    space: Annotated[
        str | None, typer.Option(help=f"{', '.join(KINDS)}. Default: guessed.")
    ] = None,
    cluster: Annotated[
        str | None, _rows("The column that names clusters, or none. Default: guessed.")
    ] = None,
    time: Annotated[
        str | None, _rows("The column that orders the rows, or none. Default: guessed.")
    ] = None,
    start: Annotated[
        str | None, _rows("Comma-separated columns of a point that the response starts from.")
    ] = None,
    delay: Annotated[float, _rows("Days, or steps, until a row's response is known.")] = 0,
    kinds: Annotated[
        str,
        typer.Option(help="What predictors hold, such as zip=category,wd=angle. Default: guessed."),
    ] = "",
    kilometers: Annotated[
        bool, typer.Option("--km", help="Give distances on the sphere in km on the Earth.")
    ] = False,
    metric: Annotated[
        str, typer.Option(help="For spd: affine-invariant, log-cholesky or log-euclidean.")
    ] = "affine-invariant",
    alpha: shared.Alpha = 0.1,
    adaptive: Annotated[
        bool, typer.Option(help="Let the radius vary by row. This carries no proof.")
    ] = False,
    shape: Annotated[
        str,
        _smaller(
            "ball, scaled, ellipsoid, density, or auto for the smallest. Only ball is proved."
        ),
    ] = "ball",
    blend: Annotated[bool, _smaller("Blend the forest with linear models.")] = False,
    bounds: Annotated[
        str, _smaller("Cut regions at LOW:HIGH, such as 0: or 0:100; or one a column, as 0:,0:100.")
    ] = "",
    method: shared.Method = "rfwlcfr",
    trees: Annotated[
        int | None, typer.Option(help="Trees in each forest. Default: 200; above 10,000 rows, 100.")
    ] = None,
    leaf_size: Annotated[
        int | None, typer.Option(help="The least rows in a leaf. Default: by out-of-bag error.")
    ] = None,
    seed: shared.Seed = 0,
    importance: Annotated[
        bool | None, typer.Option(help="List the predictors' importance. Default: to 10,000 rows.")
    ] = None,
    output: Annotated[Path | None, shared.output("The predictions, as CSV.")] = None,
    held_out: Annotated[Path | None, shared.output("The held-out rows with their regions.")] = None,
    skipped: Annotated[Path | None, shared.output("The rows that could not be used.")] = None,
    save: Annotated[
        Path | None, shared.output("The model, with the table that it learned.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(help="A model from --save. Every row of FILE is then predicted.")
    ] = None,
    dates: shared.Dates = None,
    decimal: shared.Decimal = None,
    angles: shared.Angles = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    missing: shared.Missing = None,
    day_numbers: shared.DayNumbers = None,
) -> None:
    """Fit a forest to your own table, and give regions for its rows that have no response."""
    check_alpha(alpha)
    shared.refuse_overwriting(
        [file, *([model] if model else [])], [output, held_out, skipped, save]
    )
    hints = Hints(dates, decimal, angles, encoding, sheet, missing, day_numbers=day_numbers)
    if model:
        given = {name for name in context.params if _is_given(context, name)}
        if settled := [name for name in _SETTLED if name in given]:
            flag = {"kilometers": "km"}.get(settled[0], settled[0]).replace("_", "-")
            raise ValueError(f"--{flag} belongs to fitting, and the model is fitted. Leave it out.")
        with shared.progress():
            analysis = _loaded(model)
            if given & {"shape", "bounds"}:
                limits = parse_bounds(bounds, "--bounds") if "bounds" in given else analysis.bounds
                analysis = analysis.with_shape(
                    shape if "shape" in given else analysis.shape, limits
                )
            rows = new_rows(analysis, file, hints)
            predictions = tabulated(analysis, rows, regions_of(analysis, rows, adaptive).at(alpha))
        shared.save(output, lambda: predictions)
        shared.save(skipped, lambda: rows.log.skipped)
        shared.show_problems(rows.log.notes, rows.log.skipped)
        coverage = shared.coverage_line(analysis.summary(alpha, adaptive))
        typer.echo(
            f"Shape: {analysis.shape}. Coverage of the model's own held-out rows: {coverage}"
        )
        if output is None:
            _show(analysis, predictions)
        return
    with shared.progress():
        table = open_table(file, hints)
        analysis = analyze_table(
            table,
            None if response is None else shared.items(response, str, "--response"),
            None if predictors is None else shared.items(predictors, str, "--predictors"),
            space,
            cluster=False if cluster == "none" else cluster,
            time=False if time == "none" else time,
            start=None if start is None else shared.items(start, str, "--start"),
            delay=delay,
            kinds=parse_pairs(kinds, "--kinds"),
            kilometers=kilometers,
            metric=metric,
            forest=MetricForest(
                method=method,
                n_estimators=default_trees(table) if trees is None else trees,
                min_samples_leaf=5 if leaf_size is None else leaf_size,
                n_jobs=-1,
            ),
            tune=leaf_size is None,
            seed=seed,
            shape=shape,
            blend=blend,
            bounds=parse_bounds(bounds, "--bounds"),
        )
        predictions = analysis.predictions(alpha, adaptive)
    shared.save(output, lambda: predictions)
    shared.save(held_out, lambda: analysis.held_out(alpha, adaptive))
    shared.save(skipped, lambda: analysis.skipped)
    shared.save(save, lambda: oobcore.storage.to_bytes(analysis))
    shared.show_problems(analysis.notes, analysis.skipped)
    _describe(analysis, alpha, adaptive)
    if len(table.cells) <= LARGE if importance is None else importance:
        shared.show((analysis.importance * UNITS[analysis.unit] ** 2).reset_index())
    elif importance is None:
        typer.echo("--importance lists the predictors' importance, which takes a while.")
    if predictions.empty:
        typer.echo("Every row has a response. Leave it empty in the rows to be predicted.")
    elif output is None:
        _show(analysis, predictions)


def _is_given(context: typer.Context, name: str) -> bool:
    return getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE"


def _loaded(path: Path) -> TableAnalysis:
    try:
        return as_analysis(str(path), oobcore.storage.load(path))
    except OSError as error:
        raise OSError(f"Cannot read {path}: {error.strerror}.") from None


def _show(analysis: TableAnalysis, predictions: Any) -> None:
    last = predictions.filter(regex="^(predicted_|radius(_deg|_km)?$)").columns
    shown = predictions[[*predictions.columns.difference(last, sort=False), *last]]
    shared.show(in_file_units(analysis, shown), digits=center_digits(analysis, predictions))


def _describe(analysis: TableAnalysis, alpha: float, adaptive: bool) -> None:
    def sizes(scores: Any) -> str:
        radius, error = (distance_text(analysis, scores[name]) for name in ("radius", "rms_error"))
        return f"{radius}, root mean square error {error}"

    def share(value: float) -> str:
        return share_text(value, summary["held_out"])

    summary, rivals = analysis.summary(alpha, adaptive), analysis.rivals(alpha)
    ball = analysis.shape in ("ball", "scaled")
    inputs = (
        name if kind == "numbers" else f"{name} ({kind})" for name, kind in analysis.kinds.items()
    )
    lines = [
        f"Response: {', '.join(analysis.response)} ({analysis.space}), in {summary['rows']:,} rows",
        f"Predictors: {', '.join(inputs)}. Leaf size: {analysis.forest.min_samples_leaf}",
        f"Coverage of {summary['held_out']:,} held-out rows: {shared.coverage_line(summary)}",
        ("Radius " if ball else f"Shape: {analysis.shape}, as large as a ball of radius ")
        + sizes(summary),
    ]
    if "saving" in summary:
        lines.append(
            f"{abs(summary['saving']):.0%} "
            f"{'narrower' if summary['saving'] >= 0 else 'wider'} than "
            f"the paper's ball, which covers {share(summary['ball_coverage'])}"
        )
    for name in dict.fromkeys([analysis.rival, rivals.index[0]]):
        scores = rivals.loc[name]
        lines.append(f"Around {name}: coverage {share(scores.coverage)}, radius {sizes(scores)}")
    if "online_coverage" in summary:
        lines.append(f"With online radii: coverage {share(summary['online_coverage'])}")
    if shuffling_misleads(summary):
        lines.append(
            f"Shuffled rows give {summary['shuffled_coverage']:.1%}, which does not hold for "
            f"{analysis.held_out_as}."
        )
    typer.echo("\n".join(lines + advice(analysis)))
