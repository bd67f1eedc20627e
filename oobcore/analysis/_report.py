"""An analysis in words, and in the file's own units."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from oobcore.analysis._columns import words
from oobcore.analysis._fitting import LINEAR, PAPER
from oobcore.analysis._layouts import Angles, Matrices, Shares
from oobcore.analysis._tabulation import UNITS, file_ranges
from oobcore.regions import PredictionRegions, wilson_interval
from oobcore.spaces import Euclidean
from oobcore.tables.text import Aside, counted

if TYPE_CHECKING:
    from oobcore.analysis._result import TableAnalysis

_SWAMPED = 10  # the ratio between two columns' errors at which a ball means little for the smaller
_MANY_ROWS = 100
_FEW_ROWS = 30
_PERCENT = {"percent", "percentage", "pct", "perc"}


def number_text(value: float, spread: float = np.inf) -> str:
    """Write a number with three digits, or with as many as tell it from one `spread` away."""
    if not np.isfinite(value) or not 1e-4 <= abs(value) < 1e12 and value:
        return f"{value:.3g}"
    scale = min(abs(value) or np.inf, 10 * spread or np.inf)
    decimals = int(np.clip(2 - np.floor(np.log10(scale)), 0, 12)) if np.isfinite(scale) else 0
    return f"{value:z,.{decimals}f}"


def share_text(share: float, rows: float) -> str:
    """Write a share of held-out rows, with its interval if they are few."""
    if rows >= _MANY_ROWS:
        return f"{share:.1%}"
    low, high = wilson_interval(round(share * rows), int(rows))
    return f"{share:.0%} ({low:.0%} to {high:.0%})"


def distance_text(analysis: "TableAnalysis", distance: float) -> str:
    """Write a distance in the unit of the file."""
    value = distance * UNITS[analysis.unit]
    digits = f"{value:,.0f}" if 1000 <= value < 1e9 else f"{value:.3g}"
    return digits + {"deg": "°", "km": " km", "": ""}[analysis.unit]


def range_texts(analysis: "TableAnalysis", regions: PredictionRegions) -> dict[str, str]:
    """The first region's range of each quantity, such as "41% to 46%" or "350° to 20°"."""
    layout, texts = analysis._reading.response, {}
    percent = isinstance(layout, Shares) and layout.whole == 100
    mark = "%" if percent else "°" if layout.unit and analysis.space != "unit-vectors" else ""
    for name, ((low, high),) in file_ranges(layout, regions[0]).items():
        ends = (
            layout.wrapped(name, np.array([low, high]))
            if isinstance(layout, Angles)
            else (low, high)
        )
        whole = mark == "°" and high - low > 359.9
        texts[name] = (
            "every angle"
            if whole
            else " to ".join(number_text(end, high - low) + mark for end in ends)
        )
    return texts


def variable_names(analysis: "TableAnalysis") -> list[str]:
    """The columns that hold the diagonal of a matrix, in order."""
    layout = analysis._reading.response
    if not isinstance(layout, Matrices):
        return []
    diagonal = {
        i: name for name, (i, j) in zip(layout.columns, layout.places.T, strict=True) if i == j
    }
    return [diagonal[i] for i in sorted(diagonal)]


def in_file_units(analysis: "TableAnalysis", table: pd.DataFrame) -> pd.DataFrame:
    """Drop the distances in radians from a table that also has them in the file's unit."""
    return table.drop(columns=["radius", "error"] if analysis.unit else [], errors="ignore")


def center_digits(analysis: "TableAnalysis", table: pd.DataFrame) -> int:
    """The significant digits that put a printed centre well inside its own region."""
    centers = table[[f"predicted_{name}" for name in analysis.response]].abs().to_numpy()
    if "radius" in table:
        reach = table.radius.min() * (UNITS["deg"] if analysis.unit == "deg" else 1)
    else:
        named = [name for name in analysis.response if f"{name}_low" in table]
        reach = min([(table[f"{n}_high"] - table[f"{n}_low"]).min() / 2 for n in named] or [1])
    ratio = max(centers.max(initial=0), 1e-300) / reach if reach > 0 else 1e12
    return int(np.clip(np.ceil(np.log10(ratio)) + 3, 4, 15))


def lines_of(analysis: "TableAnalysis") -> tuple[pd.Index, pd.Index]:
    """The lines of the rows to predict, and of those that were held out."""
    return analysis.cleaned.index[analysis._new.rows], analysis.cleaned.index[
        np.sort(analysis._trials.rows)
    ]


def shuffling_misleads(summary: dict[str, float]) -> bool:
    """Whether shuffled rows are covered more often than the held-out ones, beyond chance."""
    if "shuffled_coverage" not in summary:
        return False
    shuffled, count = (
        summary["shuffled_coverage"],
        min(summary["rows"], max(1000, summary["rows"] / 4)),
    )
    chance = np.hypot(
        summary["coverage_high"] - summary["coverage"],
        1.96 * np.sqrt(shuffled * (1 - shuffled) / count),
    )
    return bool(shuffled - summary["coverage"] > chance)


def findings(analysis: "TableAnalysis") -> list[str]:
    """What the user should know about how coverage was measured, and how the model did."""
    summary, notes = analysis.summary(), list[str]()
    if analysis.cluster:
        notes.append(
            Aside(
                f"Rows that share a value of {analysis.cluster} are a cluster. They are resampled "
                "and held out together, so the regions and their coverage are for new clusters."
            )
        )
    if analysis.time:
        length = analysis.model.block_length_ or 0
        blocks = f" Blocks of {length:,} consecutive times are resampled."
        notes.append(
            Aside(
                f"{analysis.time} orders the rows, so coverage is measured on later rows than "
                f"those trained on.{blocks if length > 1 else ''}"
            )
        )
    if "shuffled_coverage" in summary and summary["coverage_high"] < 0.9:
        remedy = (
            "Correcting them as outcomes arrive, as OnlineBalls does, gives "
            f"{summary['online_coverage']:.0%}."
            if analysis.time
            else "More clusters would help."
        )
        notes.append(
            f"90% regions held only {summary['coverage']:.0%} of the held-out rows. {remedy}"
        )
    if summary["held_out"] < _FEW_ROWS:
        notes.append(
            f"Only {counted(int(summary['held_out']), 'row')} could be held out, so the "
            "coverage is hardly known. Go by its interval."
        )
    rivals = analysis.rivals().rms_error.drop(LINEAR, errors="ignore")
    if summary["rms_error"] >= rivals.iloc[0]:
        ours, theirs = (
            distance_text(analysis, own) for own in (summary["rms_error"], rivals.iloc[0])
        )
        name = "forest" if analysis.model is analysis.forest else "blend"
        notes.append(
            f"The {name} does not beat {rivals.index[0]}: its error is {ours} against {theirs}."
        )
    if isinstance(analysis.data.space, Euclidean):
        notes += _swamped(analysis) + _passed_bounds(analysis)
    return notes


def _swamped(analysis: "TableAnalysis") -> list[str]:
    trial = analysis._trials.trials[0]
    errors = np.abs(trial.nested(PAPER).unit.centers - analysis.data.y[trial.rows]).mean(axis=0)
    if analysis.shape not in ("ball", "scaled") or not errors.max() > _SWAMPED * errors.min() > 0:
        return []
    large, small = (analysis.response[k] for k in (errors.argmax(), errors.argmin()))
    return [
        f"The errors of {large} are {errors.max() / errors.min():,.0f} times those of "
        f"{small}, so one ball says little about {small}. The shape ellipsoid, or auto, gives "
        "each its own scale."
    ]


def _passed_bounds(analysis: "TableAnalysis") -> list[str]:
    """Name the columns whose regions often reach values that no training row comes near."""
    trial, y = analysis._trials.trials[0], analysis.data.y[analysis._new.training]
    ends = (
        trial.nested(analysis._choice(False))
        .at(0.1)[:: -(-len(trial.rows) // 200)]
        .ranges()
        .to_numpy()
    )
    negative, excessive = [], []
    for name, values, low, high in zip(
        analysis.response, y.T, ends.T[::2], ends.T[1::2], strict=True
    ):
        percent = "%" in name or _PERCENT & set(words(name)) or np.mean(values == 100) > 0.01
        if values.min() >= 0 and np.mean(low < 0) > 0.05:
            negative.append(name)
        if percent and values.min() >= 0 and values.max() <= 100 and np.mean(high > 100) > 0.05:
            excessive.append(name)
    return [
        f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} never {what} in the table, but "
        f"some regions reach there. If that is impossible, set {which} bound of {bound}."
        for names, what, which, bound in (
            (negative, "negative", "a lower", 0),
            (excessive, "above 100", "an upper", 100),
        )
        if names
    ]


def headline_scores(
    analysis: "TableAnalysis", alpha: float, adaptive: bool = False
) -> dict[str, float]:
    """The part of `TableAnalysis.summary` that is quick at any level."""
    trials, choice = analysis._trials, analysis._choice(adaptive)
    scores = {
        "held_out": len(trials.rows),
        **trials.coverage(choice, alpha),
        "radius": trials.radius(choice, alpha),
    }
    if not analysis.is_paper:
        ours, theirs = (trials.size(own, alpha) for own in (choice, PAPER))
        scores["saving"] = 1 - ours / theirs if 0 < theirs < np.inf else 0.0
        scores["ball_coverage"] = float(np.mean(trials.surprises(PAPER, alpha) <= 1))
        scores["ball_radius"] = trials.radius(PAPER, alpha)
    return scores
