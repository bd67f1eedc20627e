"""Options and output that several commands have."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

import pandas as pd
import typer
from rich.console import Console
from rich.progress import Progress

from oobcore.notes import Note
from oobcore.paths import write_whole
from oobcore.tables.export import to_csv
from oobcore.threads import reporting

Item = TypeVar("Item")


def _hint(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="If a file is ambiguous")


Alpha = Annotated[float, typer.Option(help="The share of responses that balls may miss.")]
Seed = Annotated[int, typer.Option(help="Draws the split and the trees.")]
Trees = Annotated[int, typer.Option(help="Trees in each forest.")]
Method = Annotated[str, typer.Option(help="rfwlcfr, frf or mrf.")]
Dates = Annotated[str | None, _hint("day-first or month-first.")]
Decimal = Annotated[str | None, _hint("point or comma.")]
Angles = Annotated[str | None, _hint("degrees or radians.")]
Encoding = Annotated[str | None, _hint("A code page, such as cp1250.")]
Sheet = Annotated[str | None, _hint("A workbook's sheet.")]
Missing = Annotated[str | None, _hint("Codes for a missing value, such as -999,9999, or none.")]
Longitude = Annotated[str | None, _hint("What a plain longitude is: carrington or stonyhurst.")]
DayNumbers = Annotated[str | None, _hint("What a date such as 56717 is: mjd or spreadsheet.")]
Columns = Annotated[
    str | None, _hint("A table's own headers, such as group=Nr,time=When,lat=B,cmd=L.")
]


@contextmanager
def progress() -> Iterator[None]:
    """On a terminal, show how far a long fit has come."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Working", total=None)

        def advance(name: str, done: int, total: int) -> None:
            bar.update(task, description=name, completed=done, total=total or 1)

        with reporting(advance):
            yield


def output(text: str) -> Any:
    return typer.Option(help=text, dir_okay=False, rich_help_panel="Files to write")


def items(text: str, convert: Callable[[str], Item], option: str) -> list[Item]:
    """The values in a comma-separated option."""
    try:
        return [convert(part.strip()) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"{option} is {text!r}, which cannot be read. See --help.") from None


def save(path: Path | None, make: Callable[[], pd.DataFrame | bytes]) -> None:
    if path is not None:
        content = make()
        try:
            write_whole(path, content if isinstance(content, bytes) else to_csv(content))
        except OSError as error:
            raise OSError(f"Cannot write {path}: {error.strerror}.") from None
        typer.echo(f"Wrote {path}", err=True)


def show(table: pd.DataFrame, most: int = 60, digits: int = 4) -> None:
    form = f"{{:.{digits}g}}".format
    typer.echo(table.head(most).to_string(index=False, float_format=form, na_rep=""))
    if len(table) > most:
        typer.echo(f"... and {len(table) - most:,} more rows.")


def show_problems(notes: list[Note], skipped: pd.DataFrame) -> None:
    for note in notes:
        typer.echo(note, err=True)
    for file, line, reason in skipped.head(20).to_numpy():
        typer.echo(f"{file}, line {line}: {reason}", err=True)
    if len(skipped) > 20:
        typer.echo(
            f"... and {len(skipped) - 20:,} more rows. --skipped FILE lists them all.", err=True
        )


def coverage_line(summary: dict[str, float]) -> str:
    return (
        f"{summary['coverage']:.1%} (95% interval {summary['coverage_low']:.1%} to "
        f"{summary['coverage_high']:.1%})"
    )
