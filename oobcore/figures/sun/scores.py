"""How a fortnight's forecasts of the sunspot groups fared."""

import pandas as pd

from oobcore.figures.style import BALL, DATA, TRUTH, Figure, axis, line, plot, xy


def running_score(scored: pd.DataFrame, alpha: float, simulated: bool) -> Figure:
    """The share of `replay`'s forecasts that held, by the day on which they were issued."""
    by_day = scored.dropna(subset="hit").groupby(scored.time.dt.floor("D"))
    daily = by_day.hit.agg(["sum", "size"]).cumsum()
    shares = 100 * (daily["sum"] / daily["size"]).to_numpy(float)
    dates = [f"{day:%Y-%m-%d}" for day in daily.index]
    traces = [
        line(xy(shares, shares), BALL, "So far", 2.5, mode="lines+markers") | {"x": dates},
        line(xy([0, 0], 100 * (1 - alpha)), TRUTH, "Aim", 1.5, "dash")
        | {"x": [dates[0], dates[-1]]},
    ]
    x = axis("Day of the forecast", tickformat="%d %b")
    y = axis("Inside (%)", range=[min(50, shares.min() - 5), 102])
    return plot(traces, "Running score", x, y, simulated, 280)


def reliability(bins: pd.DataFrame, simulated: bool) -> Figure:
    """A `reliability_table`: how often groups survived, against the chance that they were given."""
    traces = [
        line(xy([0, 100], [0, 100]), DATA, "Perfect", 1.5, "dash"),
        line(100 * xy(bins.predicted, bins.observed), BALL, "Observed", 2.5, mode="lines+markers"),
    ]
    title = "Survival, checked"
    return plot(traces, title, "Chance given (%)", "Still had spots (%)", simulated, 280)
