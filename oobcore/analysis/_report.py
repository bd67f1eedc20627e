"""An analysis in words, and in the file's own units."""

import numpy as np
import pandas as pd

from oobcore.analysis._result import UNITS, TableAnalysis


def distance_text(analysis: TableAnalysis, distance: float) -> str:
    """Write a distance in the unit of the file."""
    value = distance * UNITS[analysis.unit]
    digits = f"{value:,.0f}" if 1000 <= value < 1e9 else f"{value:.3g}"
    return digits + {"deg": "°", "km": " km", "": ""}[analysis.unit]


def in_file_units(analysis: TableAnalysis, table: pd.DataFrame) -> pd.DataFrame:
    """Drop the distances in radians from a table that also has them in the file's unit."""
    return table.drop(columns=["radius", "error"] if analysis.unit else [], errors="ignore")


def center_digits(analysis: TableAnalysis, table: pd.DataFrame) -> int:
    """The significant digits that put a printed centre well inside its own ball."""
    centers = table[[f"predicted_{name}" for name in analysis.response]].abs().to_numpy()
    reach = table.radius.min() * (UNITS["deg"] if analysis.unit == "deg" else 1)
    ratio = max(centers.max(initial=0), 1e-300) / reach if reach > 0 else 1e12
    return int(np.clip(np.ceil(np.log10(ratio)) + 3, 4, 15))


def findings(analysis: TableAnalysis) -> list[str]:
    """What the user should know about how coverage was measured, and how the forest did."""
    summary, notes = analysis.summary(), []
    if analysis.cluster:
        notes.append(
            f"Rows that share a value of {analysis.cluster} are a cluster. They are resampled and "
            "held out together, so the balls and their coverage are for new clusters."
        )
    if analysis.time:
        length = analysis.forest.block_length_
        blocks = (
            f" Blocks of {length:,} consecutive times are resampled." if (length or 0) > 1 else ""
        )
        notes.append(
            f"{analysis.time} orders the rows, so coverage is measured on later rows than those "
            f"trained on.{blocks}"
        )
    if "shuffled_coverage" in summary and summary["coverage_high"] < 0.9:
        remedy = (
            "OnlineBalls corrects the radii as outcomes arrive."
            if analysis.time
            else "More clusters would help."
        )
        notes.append(
            f"90% balls held only {summary['coverage']:.0%} of the held-out rows, although "
            f"shuffled rows suggest {summary['shuffled_coverage']:.0%}. {remedy}"
        )
    if summary["rms_error"] >= summary["rival_rms_error"]:
        ours, theirs = (distance_text(analysis, summary[f"{p}rms_error"]) for p in ("", "rival_"))
        notes.append(
            f"The forest does not beat {analysis.rival}: its error is {ours} against {theirs}."
        )
    return notes
