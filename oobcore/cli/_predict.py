"""`oobcore predict`."""

from pathlib import Path
from typing import Annotated

import typer

from oobcore._checks import check_alpha
from oobcore.cli import _shared as shared
from oobcore.forest._estimator import MetricForest
from oobcore.regression import analyze_table
from oobcore.regression._responses import KINDS
from oobcore.tables import Hints


def predict(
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
    metric: Annotated[
        str, typer.Option(help="For spd: affine-invariant, log-cholesky or log-euclidean.")
    ] = "affine-invariant",
    alpha: shared.Alpha = 0.1,
    adaptive: Annotated[
        bool, typer.Option(help="Let the radius vary by row. This carries no proof.")
    ] = False,
    method: shared.Method = "rfwlcfr",
    trees: shared.Trees = 200,
    leaf_size: Annotated[int, typer.Option(help="The least rows in a leaf.")] = 5,
    seed: shared.Seed = 0,
    output: Annotated[Path | None, shared.output("The predictions, as CSV.")] = None,
    held_out: Annotated[Path | None, shared.output("The held-out rows with their balls.")] = None,
    skipped: Annotated[Path | None, shared.output("The rows that could not be used.")] = None,
    dates: shared.Dates = None,
    decimal: shared.Decimal = None,
    angles: shared.Angles = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
) -> None:
    """Fit a forest to your own table, and give balls for its rows that have no response."""
    check_alpha(alpha)
    shared.refuse_overwriting([file], [output, held_out, skipped])
    analysis = analyze_table(
        file,
        None if response is None else shared.items(response, str, "--response"),
        None if predictors is None else shared.items(predictors, str, "--predictors"),
        space,
        metric=metric,
        forest=MetricForest(
            method=method, n_estimators=trees, min_samples_leaf=leaf_size, n_jobs=-1
        ),
        seed=seed,
        hints=Hints(dates, decimal, angles, encoding, sheet),
    )
    shared.show_problems(analysis.notes, analysis.skipped)
    summary, predictions = analysis.summary(alpha, adaptive), analysis.predictions(alpha, adaptive)
    typer.echo(
        f"Response: {', '.join(analysis.response)} ({analysis.space}), in {summary['rows']:,} rows"
    )
    typer.echo(
        f"Coverage of {summary['held_out']:,} held-out rows: {shared.coverage_line(summary)}"
    )
    typer.echo(f"Radius {summary['radius']:.4g}, root mean square error {summary['rms_error']:.4g}")
    shared.show(analysis.importance.reset_index())
    if predictions.empty:
        typer.echo("Every row has a response. Leave it empty in the rows to be predicted.")
    elif output is None:
        shared.show(predictions)
    shared.save(output, lambda: predictions)
    shared.save(held_out, lambda: analysis.held_out(alpha, adaptive))
    shared.save(skipped, lambda: analysis.skipped)
