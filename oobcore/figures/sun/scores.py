"""How a fortnight's forecasts of the sunspot groups fared."""

import pandas as pd

from oobcore.figures.style import BALL, DATA, TRUTH, Figure, axis, figure, line, xy


def running_score(scored: pd.DataFrame, alpha: float, simulated: bool) -> Figure:
    """The share of `replay`'s forecasts that held, by the day on which they were issued."""
    daily = (
        scored.dropna(subset="hit")
        .groupby(scored.time.dt.floor("D"))
        .hit.agg(["sum", "size"])
        .cumsum()
    )
    shares = 100 * (daily["sum"] / daily["size"]).to_numpy(float)
    dates = [f"{day:%Y-%m-%d}" for day in daily.index]
    traces = [
        line(xy(shares, shares), BALL, "So far", 2.5, mode="lines+markers") | {"x": dates},
        line(xy([0, 0], 100 * (1 - alpha)), TRUTH, "Aim", 1.5, "dash")
        | {"x": [dates[0], dates[-1]]},
    ]
    return figure(
        traces,
        "Running score",
        simulated,
        280,
        xaxis=axis("Day of the forecast", tickformat="%d %b"),
        yaxis=axis("Inside (%)", range=[min(50, shares.min() - 5), 102]),
    )


def reliability(bins: pd.DataFrame, simulated: bool) -> Figure:
    """A `reliability_table`: how often groups survived, against the chance that they were given."""
    traces = [
        line(xy([0, 100], [0, 100]), DATA, "Perfect", 1.5, "dash"),
        line(100 * xy(bins.predicted, bins.observed), BALL, "Observed", 2.5, mode="lines+markers"),
    ]
    return figure(
        traces,
        "Survival, checked",
        simulated,
        280,
        xaxis=axis("Chance given (%)"),
        yaxis=axis("Still had spots (%)"),
    )
