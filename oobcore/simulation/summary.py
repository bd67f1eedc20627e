"""From replicates to a table of cells, and from that to a comparison with the paper."""

from typing import BinaryIO

import numpy as np
import pandas as pd

from oobcore.files.paths import DATA
from oobcore.regions import wilson_interval

CELL = ["scenario", "value", "n", "balls", "alpha"]
BOX = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_BOXED = ("type_ii", "type_iv", "radius", "radius_excess", "volume_excess")
_RESAMPLES = 500


def summarize(results: pd.DataFrame) -> pd.DataFrame:
    """Summarise a study's replicates.

    Parameters
    ----------
    results : DataFrame
        From `run_study` or `read_results`.

    Returns
    -------
    DataFrame
        One row for each scenario, value, n, kind of ball and alpha. Coverages are shares.
        Types I and III take one fresh response a replicate. Each has its Wilson interval
        (``_low``, ``_high``) and a bootstrap ``_sd``, from 500 resamples of the training
        sets, each with an independently drawn fresh pair. Types II and IV, the radius, and
        split-conformal's relative excess over the out-of-bag ball have a ``_mean`` and five
        quantiles. ``seconds`` is the median time to fit.
    """
    keys = [*CELL[:3], "alpha", "replicate"]
    oob = results[results.balls == "oob"][[*keys, "radius", "volume"]]
    results = results.merge(oob, how="left", on=keys, suffixes=("", "_oob"))
    for name in ("radius", "volume"):
        results[f"{name}_excess"] = (results[name] / results[f"{name}_oob"] - 1).where(
            results.balls == "split"
        )
    return pd.DataFrame(
        [dict(zip(CELL, key, strict=True)) | _cell(rows) for key, rows in results.groupby(CELL)]
    )


def _cell(rows: pd.DataFrame) -> dict[str, float]:
    rng = np.random.default_rng(0)
    count = len(rows)
    cell: dict[str, float] = {"replicates": count}
    for name, given_sample in (("type_i", "type_ii"), ("type_iii", "type_iv")):
        cell[name] = rows[name].mean()
        chances = rng.choice(rows[given_sample].to_numpy(), (_RESAMPLES, count))
        cell[f"{name}_sd"] = (rng.random(chances.shape) < chances).mean(axis=1).std(ddof=1)
        cell[f"{name}_low"], cell[f"{name}_high"] = wilson_interval(rows[name].sum(), count)
    for name in _BOXED:
        values = rows[name].to_numpy()
        cell[f"{name}_mean"] = values.mean()
        quantiles = np.quantile(values, list(BOX.values()), method="inverted_cdf")
        cell.update(zip((f"{name}_{suffix}" for suffix in BOX), quantiles, strict=True))
    means = {name: rows[name].mean() for name in ("volume", "mse")}
    return cell | means | {"mse_sd": rows.mse.std(), "seconds": rows.seconds.median()}


def with_paper(summary: pd.DataFrame) -> pd.DataFrame:
    """Add the paper's figures where it has them, and our distance from each in standard errors."""
    paper = pd.read_csv(DATA / "paper_coverage.csv")
    for kind, name in (("I", "type_i"), ("III", "type_iii")):
        rows = paper[paper.type == kind]
        theirs = rows[CELL].assign(
            **{f"{name}_paper": rows.coverage_percent / 100, f"{name}_paper_sd": rows.sd / 100}
        )
        summary = summary.merge(theirs, how="left", on=CELL)
        combined = np.hypot(summary[f"{name}_sd"], summary[f"{name}_paper_sd"])
        summary[f"{name}_z"] = (summary[name] - summary[f"{name}_paper"]) / combined
    return summary.merge(pd.read_csv(DATA / "paper_mse.csv"), how="left", on=CELL[:4])


def stored_summary() -> pd.DataFrame:
    """The summary of the full-size run that ships with the project."""
    return pd.read_csv(DATA / "coverage_summary.csv")


def read_summary(source: BinaryIO) -> pd.DataFrame:
    """Read a table that has the columns of `summarize`."""
    stored = stored_summary()
    numbers = stored.select_dtypes("number").columns
    try:
        summary = pd.read_csv(source, encoding="utf-8-sig", dtype=stored.dtypes[numbers].to_dict())
        is_known = summary.scenario.isin(stored.scenario) & summary.balls.isin(stored.balls)
        is_whole = summary[numbers][["value", "alpha", "type_i"]].notna().all(axis=1)
    except (ValueError, KeyError) as error:
        raise ValueError(f"The summary's table is damaged: {error}") from None
    if summary.empty or not (is_known & is_whole).all():
        raise ValueError("The summary is empty, or has a row that belongs to no scenario.")
    return summary
