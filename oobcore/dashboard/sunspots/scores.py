"""The top of the Sunspots page: held-out scores, beside the paper's model and persistence."""

from dataclasses import replace

import streamlit as st

from oobcore.dashboard.chart import headline
from oobcore.dashboard.shell import coverage_note
from oobcore.dashboard.sunspots.study import AUTO, SPHERE, Axes, Options, Setup, held_out
from oobcore.figures.style import BALL, RIVAL
from oobcore.sunspots import Forecast

_RIVALS: dict[str, tuple[str, Axes, Options]] = {
    "The paper's forest, circles": ("position", SPHERE, (("center", "mean"),)),
    "The paper's forest, ovals": ("position", (0.5, 1.0), ()),
    "“It stays put”, best oval": ("persistence", AUTO, ()),
}


_CARDS = {
    "card_coverage": (
        "Held-out coverage",
        "Of {groups:,} groups that the model never saw, with a 95% Wilson interval.",
    ),
    "card_area": ("Mean area", "In square degrees, and in solar radii squared."),
    "card_radius": ("Radius", "The radius of the circle with the balls' mean area."),
    "card_error": (
        "Error",
        "The root mean square distance from prediction to death. MSE is in radians squared.",
    ),
}


def headlines(result: Forecast) -> dict[str, tuple[str, str]]:
    ours = result.summary()
    return {
        "card_coverage": (f"{ours['coverage']:.1%}", coverage_note(ours)),
        "card_area": (f"{ours['area_deg2']:.0f} deg²", f"{ours['area']:.4f} R☉²"),
        "card_radius": (f"{ours['radius_deg']:.1f}°", "as a circle"),
        "card_error": (f"{ours['rms_error_deg']:.2f}°", f"MSE {ours['mse']:.4f}"),
    }


def overview(result: Forecast) -> str:
    """Give the text alternative of a picture of all the groups."""
    table = result.table
    held = f" They hold {table.hit.mean():.1%} of the deaths." if table.hit.notna().any() else ""
    return (
        f"Balls for {len(table):,} groups, of {table.area_deg2.mean():.0f} deg² on average.{held}"
    )


def metrics(result: Forecast) -> None:
    with st.container(key="cards"):
        columns = st.columns([1.5, 1.15, 1, 1.05], gap="xsmall")
        for column, (key, texts) in zip(columns, headlines(result).items(), strict=True):
            with column.container(border=True, gap=None):
                label, help = _CARDS[key]
                headline(key, label, texts, help.format_map(result.summary()))


def rivals(setup: Setup, result: Forecast, alpha: float) -> None:
    """Each model's mean area on the same held-out groups, as bars."""
    ours = result.summary()
    rows = {"These balls": ours} | {
        name: held_out(replace(setup, kind=kind, settings=settings), shape, alpha).summary()
        for name, (kind, shape, settings) in _RIVALS.items()
    }
    widest = max(summary["area"] for summary in rows.values()) or 1
    cells = []
    for name, summary in rows.items():
        change = ours["area"] / summary["area"] - 1 if summary["area"] else 0
        verdict = (
            ""
            if summary is ours
            else f" · ours {abs(change):.0%} {'larger' if change > 0 else 'smaller'}"
        )
        style = (
            f"width:{summary['area'] / widest:.0%};background:{BALL if summary is ours else RIVAL}"
        )
        cells.append(
            f'<span>{name}</span><span title="It held {summary["coverage"]:.1%}">'
            f'<i style="{style}">'
            f"</i></span><span>{summary['area_deg2']:.0f} deg²{verdict}</span>"
        )
    heading = f"<b>Area searched to find {1 - alpha:.0%} of the groups</b>"
    st.html(f'{heading}<div class="oob-bars">{"".join(cells)}</div>')
