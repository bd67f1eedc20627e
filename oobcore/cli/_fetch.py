"""`oobcore fetch`."""

import os
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import DownloadColumn, Progress

from oobcore.downloads import NotOnServerError
from oobcore.sunspots import fetch_catalog, fetch_sightings, load_catalog


def fetch(
    timeout: Annotated[float, typer.Option(min=0.1, help="Seconds to wait for the server.")] = 20,
) -> None:
    """Download the real sunspot catalogue, and the daily tracks of 1982 to 2016."""
    columns = *Progress.get_default_columns(), DownloadColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Connecting", total=None)

        def advance(name: str, size: int, total: int) -> None:
            bar.update(task, description=name, completed=size, total=total or None)

        folder = fetch_catalog(timeout=timeout, progress=advance)
        try:
            place = fetch_sightings(timeout=timeout, progress=advance)
            tracks = f"The daily tracks are ready in {place}"
        except (NotOnServerError, PermissionError) as error:
            # A mirror or a read-only folder that was set up for the catalogue alone still serves.
            if isinstance(error, NotOnServerError) and not os.environ.get("OOBCORE_URL"):
                raise
            tracks = f"Warning: `oobcore forecast` needs the daily tracks. {error}"
    typer.echo(f"{len(load_catalog()):,} sunspot groups are ready in {folder}\n{tracks}")
