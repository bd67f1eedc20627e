"""The sunspot tables of docs/results.md, on the real catalogue.

OOBCORE_SRS names a year of Solar Region Summaries (2014_SRS.tar.gz) for the last table.
"""

import os

import pandas as pd

from benchmarks.report import heading, row
from oobcore.sunspots import (
    Holdout,
    SunspotModel,
    coverage_by,
    forecast,
    load_catalog,
    read_catalog,
    select_groups,
)
from oobcore.sunspots.lifetime.diagnostics import outcome

SEEDS = range(5)
MODELS = {
    "Paper's forest, sphere, Fréchet means": SunspotModel("position", center="mean", n_jobs=-1),
    "Paper's forest, a = 0.5, Fréchet means": SunspotModel(
        "position", 0.5, center="mean", n_jobs=-1
    ),
    "Paper's forest, a = 0.5, medoids": SunspotModel("position", 0.5, n_jobs=-1),
    "Persistence, sphere": SunspotModel("persistence"),
    "Persistence, best fit": SunspotModel("persistence", "auto"),
    "Drift, a = 0.4, one radius": SunspotModel("drift", 0.4, adaptive=False, n_jobs=-1),
    "Drift, best fit with tilt, one radius": SunspotModel("drift", adaptive=False, n_jobs=-1),
    "**`SunspotModel()`**": SunspotModel(n_jobs=-1),
}


def _over_splits(model: SunspotModel, groups: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(
        [Holdout(model, groups, seed=seed).forecast().table for seed in SEEDS], ignore_index=True
    )


def _compare(title: str, tables: dict[str, pd.DataFrame]) -> None:
    heading(
        title,
        "Model",
        "Area (R☉²)",
        "Δ area",
        "MSE",
        "Δ MSE",
        "Coverage",
        "Lat. < 10°",
        "Lat. > 25°",
        "CMD < −60°",
        "CMD > 40°",
    )
    base = outcome(next(iter(tables.values())))
    for name, table in tables.items():
        score = outcome(table)
        sizes = [
            text
            for key in ("area", "mse")
            for text in (f"{score[key]:.4f}", f"{score[key] / base[key] - 1:+.1%}")
        ]
        bands = [
            share
            for by in ("latitude", "cmd")
            for share in coverage_by(table, by).coverage.iloc[[0, -1]]
        ]
        row(name, *sizes, *(f"{share:.1%}" for share in (score["coverage"], *bands)))


def _spheroids(groups: pd.DataFrame) -> None:
    table = Holdout(SunspotModel("position", n_jobs=-1), groups).sweep()
    heading(
        "The spheroid table, seed 0 (the paper's in brackets)",
        "a",
        "Δ MSE %",
        "Δ area %",
        "Coverage %",
        "p MSE",
        "p area",
    )
    for _, line in table.iterrows():
        shares = [
            f"{100 * line[n]:.1f} ({100 * line[n + '_paper']:.1f})"
            for n in ("mse_change", "area_change", "coverage")
        ]
        row(
            line.a,
            *shares,
            *(
                "" if line.a == 1 else f"{line[n]:.2f} ({line[n + '_paper']:.2f})"
                for n in ("p_mse", "p_area")
            ),
        )


def _by_cycle(catalog: pd.DataFrame) -> None:
    heading(
        "The paper's forest on the sphere, seed 0: coverage % (area in R☉²)",
        "Cycle",
        "90%",
        "95%",
        "99%",
    )
    for cycle in range(12, 24):
        study = Holdout(SunspotModel("position", n_jobs=-1), select_groups(catalog, cycle))
        scores = (study.forecast(alpha).summary() for alpha in (0.1, 0.05, 0.01))
        row(cycle, *(f"{100 * score['coverage']:.1f} ({score['area']:.3f})" for score in scores))


def _transfer(name: str, train: pd.DataFrame, test: pd.DataFrame) -> None:
    models = (
        SunspotModel("position", center="mean", random_state=0, n_jobs=-1),
        SunspotModel(random_state=0, n_jobs=-1),
    )
    paper, ours = (forecast(model.fit(train), test).summary() for model in models)
    changes = (f"{ours[key] / paper[key] - 1:+.0%}" for key in ("area", "mse"))
    row(
        name,
        f"{len(test):,}",
        f"{paper['coverage']:.1%}",
        f"{ours['coverage']:.1%} ({ours['coverage_low']:.1%} to {ours['coverage_high']:.1%})",
        *changes,
    )


def main() -> None:
    catalog = load_catalog()
    groups = select_groups(catalog, [21, 22, 23])
    tables = {name: _over_splits(model, groups) for name, model in MODELS.items()}
    bare = _over_splits(SunspotModel(n_jobs=-1), groups.drop(columns=["birth_cmd", "birth_area"]))
    tables["The same without CMD or area"] = bare.assign(
        birth_cmd=bare.group.map(groups.set_index("group").birth_cmd)
    )
    _compare("Cycles 21 to 23, five splits, 90% balls", tables)
    _spheroids(groups)
    _by_cycle(catalog)
    heading(
        "Train on one period, test on a later one",
        "Periods",
        "Test groups",
        "Paper's coverage",
        "Drift's coverage",
        "Δ area",
        "Δ MSE",
    )
    for cycle in range(12, 24):
        _transfer(
            f"{cycle} → {cycle + 1}",
            select_groups(catalog, cycle),
            select_groups(catalog, cycle + 1),
        )
    before = select_groups(catalog, start="1964-01-01", end="1973-12-31")
    after = select_groups(catalog, start="1974-01-01", end="1983-12-31")
    _transfer("1964–73 → 1974–83", before, after)
    if "OOBCORE_SRS" in os.environ:
        _transfer(
            "22 and 23 → SRS year",
            select_groups(catalog, [22, 23]),
            select_groups(read_catalog(os.environ["OOBCORE_SRS"])),
        )
