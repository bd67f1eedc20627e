"""Distributions, through time.

A day's quantiles of flight delays, with radii that are corrected as the seasons change.
"""

from pathlib import Path

import pandas as pd

from oobcore import MetricForest, OnlineBalls
from oobcore.datasets import example_path
from oobcore.figures import ball_figure, to_html
from oobcore.spaces import Wasserstein

table = pd.read_csv(example_path("delays"), parse_dates=["date"])
y = table.filter(regex=r"^q\d").to_numpy()
X = table[["weekday", "temperature_f", "wind_mph", "rain_in", "visibility_mi"]]

forest = MetricForest(Wasserstein(10), random_state=0).fit(X[:240], y[:240], times=table.date[:240])
online = OnlineBalls(forest, alpha=0.1)
for day in range(240, len(table)):
    balls = online.predict_balls(X[day : day + 1])
    online.update(balls, y[day : day + 1])
print(f"Blocks of {forest.block_length_} days. Later days covered: {online.coverage_:.1%}.")

figure = ball_figure(balls, fresh=y[-30:])
Path("flight_delays.html").write_text(to_html(figure), encoding="utf-8")
