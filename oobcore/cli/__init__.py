"""The `oobcore` command."""

import io
import sys
import warnings
from typing import Annotated, Any

import typer

from oobcore.cli._coverage import coverage
from oobcore.cli._fetch import fetch
from oobcore.cli._forecast import forecast
from oobcore.cli._predict import predict
from oobcore.cli._sunspots import sunspots
from oobcore.tables import AmbiguityError

_app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
for _command in (fetch, sunspots, forecast, predict, coverage):
    _app.command()(_command)


@_app.callback(invoke_without_command=True)
def _dashboard(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default: the first free one from 8501.")
    ] = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on; 0.0.0.0 lets a class in.")
    ] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
) -> None:
    """Out-of-bag prediction balls. With no command, opens the dashboard."""
    if context.invoked_subcommand is None:
        from oobcore.dashboard.server import serve

        serve(host, port, browser)


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main() -> None:
    """Run the command. Bad input ends it with a message and status 1."""
    warnings.showwarning = _show_warning
    for stream in (sys.stdout, sys.stderr):  # a console may lack some of a table's characters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        _app(prog_name="oobcore")
    except AmbiguityError as error:
        flag = "--" + error.hint.replace("_", "-")
        sys.exit(
            f"Error: {error.question} Add {' or '.join(f'{flag} {c}' for c in error.choices)}."
        )
    except (ValueError, OSError) as error:
        sys.exit(f"Error: {error}")
