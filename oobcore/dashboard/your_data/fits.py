"""The Your data page's tables and analyses, and the Python that repeats one."""

from typing import Any

import numpy as np

from oobcore import MetricForest
from oobcore.dashboard.caching import cached
from oobcore.dashboard.memory import turn_to_fit
from oobcore.dashboard.uploads import Upload
from oobcore.datasets import EXAMPLES, example_path
from oobcore.paths import DATA
from oobcore.regression import TableAnalysis, analyze_table
from oobcore.regression.roles import choose_roles
from oobcore.tables.schema.kinds import guess_kinds
from oobcore.tables.schema.table_schema import open_table
from oobcore.tables.sources import Source
from oobcore.tables.table import Table

PROVISIONAL_ROWS = 600
# Within these limits the server stays under 2 GB.
MAX_ROWS = 150_000
MAX_CELLS = 1_650_000
ROWS_OF_ANY_WIDTH = 50_000
DEFAULT_SETTINGS = {"method": "rfwlcfr"}
DEFAULT_STYLE = {"shape": "auto", "blend": True, "proved": False, "bounds": None}


@cached(12)
def example(name: str) -> Upload:
    path = example_path(name) if name in EXAMPLES else DATA / "examples" / f"simulated_{name}.csv"
    return Upload([Source(path.name, path.read_bytes())], private_cache=None)


@cached(32)
def guesses(
    upload: Upload, preset: dict[str, Any], response: list[str] | None = None
) -> dict[str, Any]:
    """Every choice for `analyze_table`: from an example's `preset`, or else guessed as it would."""
    if response is not None and response != preset.get("response"):
        preset = {"response": response}
    given = {name: preset.get(name) for name in ("response", "predictors", "cluster", "time")}
    roles, _ = choose_roles(upload.read(open_table), **given)
    choices: dict[str, Any] = {
        "response": roles.response,
        "space": roles.space,
        "predictors": roles.predictors,
        "cluster": roles.cluster or False,
        "time": roles.time or False,
        "start": [],
        "delay": 0.0,
        "kinds": {},
        "kilometers": False,
        "metric": "affine-invariant",
    }
    return choices | preset


@cached(8)
def kinds_of(upload: Upload, columns: list[str]) -> dict[str, str]:
    return guess_kinds(upload.read(open_table), columns)


def check_size(table: Table, columns: int = 1) -> None:
    """Refuse a table whose fit, with this many `columns` in use, would fill the server's memory."""
    rows = len(table.cells)
    command = f"oobcore predict {table.name} --output predictions.csv"
    if rows > MAX_ROWS:
        raise ValueError(f"This page fits up to {MAX_ROWS:,} rows. For more, run: {command}")
    if rows > ROWS_OF_ANY_WIDTH and rows * columns > MAX_CELLS:
        raise ValueError(
            f"With {rows:,} rows this page fits up to {MAX_CELLS // rows} columns, and {columns} "
            f"are chosen. Choose fewer predictors, or run: {command}"
        )


class _FitStyle(dict[str, Any]):
    """A style in a cache's key. Its shape and bounds are left out, since they need no new fit."""

    def __repr__(self) -> str:
        return repr((self["blend"], self["proved"]))


@cached(2, models=True)
def _fit(
    upload: Upload, choices: dict[str, Any], settings: dict[str, Any], seed: int, style: _FitStyle
) -> TableAnalysis:
    forest = MetricForest(**settings, n_jobs=-1)
    tune = "min_samples_leaf" not in settings
    table = upload.read(open_table)
    return analyze_table(table, **choices, **style, forest=forest, tune=tune, seed=seed)


@cached(2, models=True)
def analyze(
    upload: Upload,
    choices: dict[str, Any],
    settings: dict[str, Any],
    seed: int,
    style: dict[str, Any],
) -> TableAnalysis:
    """Give a fit of any shape the shape and the bounds of this `style`."""
    with turn_to_fit():
        fitted = _fit(upload, choices, settings, seed, _FitStyle(style))
        return fitted.with_shape(style["shape"], style["bounds"])


def is_quick(
    upload: Upload,
    choices: dict[str, Any],
    settings: dict[str, Any],
    seed: int,
    style: dict[str, Any],
) -> bool:
    """Whether `analyze` has its models, or needs only small plain forests."""
    is_small = len(upload.read(open_table).cells) <= PROVISIONAL_ROWS and not style["blend"]
    is_fitted = _fit.has(upload, choices, settings, seed, _FitStyle(style))
    return is_small or is_fitted or analyze.has(upload, choices, settings, seed, style)


@cached(4)
def provisional(upload: Upload, choices: dict[str, Any]) -> TableAnalysis:
    """A small forest's balls, from a sample of the rows. Clusters and times are respected."""
    table = upload.read(open_table)
    blank = np.all([table.missing(column) for column in choices["response"]], axis=0)
    known = np.random.default_rng(0).permutation(np.flatnonzero(~blank))[:PROVISIONAL_ROWS]
    sample = table.copy(np.sort(np.r_[known, np.flatnonzero(blank)[:20]]))
    return analyze_table(sample, **choices, forest=MetricForest(n_estimators=25))


def prepare_default() -> None:
    """Fit the example that the page opens on, before anyone asks."""
    upload = example("cyclones")
    choices = guesses(upload, EXAMPLES["cyclones"].options)
    analyze(upload, choices, DEFAULT_SETTINGS, 0, DEFAULT_STYLE)


def code(
    upload: Upload,
    choices: dict[str, Any],
    settings: dict[str, Any],
    seed: int,
    alpha: float,
    style: dict[str, Any],
) -> str:
    def keywords(options: dict[str, Any]) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in options.items())

    given = {
        name: value
        for name, value in (choices | style).items()
        if value or name in ("cluster", "time")
    }
    given |= {"tune": "min_samples_leaf" not in settings, "seed": seed}
    stem = upload.names[0].removesuffix(".csv")
    imports = ""
    path = repr(upload.names[0])
    if upload.private_cache is None and stem in EXAMPLES:
        path = f"example_path({stem!r})"
        imports = "from oobcore.datasets import example_path\n"
    return (
        f"from oobcore import MetricForest\n{imports}from oobcore.regression import analyze_table\n"
        + ("from oobcore.tables import Hints\n" if upload.hint_code else "")
        + f"\nforest = MetricForest({keywords(settings)})\n"
        f"analysis = analyze_table({path}, {keywords(given)}, forest=forest{upload.hint_code})\n"
        f"result = analysis.summary({alpha})\n"
        f"print(result, analysis.predictions({alpha}))"
    )
