"""`oobcore fetch`."""

import os
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import DownloadColumn, Progress

from oobcore.files.downloads import NotOnServerError
from oobcore.sunspots import fetch_catalog, fetch_reports, fetch_sightings, load_catalog


def fetch(
    timeout: Annotated[float, typer.Option(min=0.1, help="Seconds to wait for the server.")] = 20,
) -> None:
    """Download the real sunspot catalogue, NOAA's reports from 1996, and the older tracks."""
    columns = *Progress.get_default_columns(), DownloadColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Connecting", total=None)

        def advance(name: str, size: int, total: int) -> None:
            bar.update(task, description=name, completed=size, total=total or None)

        folder = fetch_catalog(timeout=timeout, progress=advance)
        lines = [f"{len(load_catalog()):,} sunspot groups are ready in {folder}"]
        for what, get in (("daily reports", fetch_reports), ("daily tracks", fetch_sightings)):
            try:
                lines.append(f"The {what} are ready in {get(timeout=timeout, progress=advance)}")
            except (NotOnServerError, PermissionError) as error:
                # A mirror or a read-only folder that was set up for less than all still serves.
                if isinstance(error, NotOnServerError) and not os.environ.get("OOBCORE_URL"):
                    raise
                lines.append(f"Warning: `oobcore forecast` learns from the {what}. {error}")
    typer.echo("\n".join(lines))
