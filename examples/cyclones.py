"""Positions on the sphere, in clusters.

Where will a cyclone be tomorrow? Rows come in storms, and each has a starting point.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from oobcore import DisplacementForest
from oobcore.datasets import example_path
from oobcore.figures import ball_figure, to_html
from oobcore.spaces import Sphere, from_lonlat

table = pd.read_csv(example_path("cyclones")).dropna()
predictors = table.drop(columns=["storm", "time", "next_lon", "next_lat"])
X = np.hstack([from_lonlat(table.lon, table.lat), predictors])
y = from_lonlat(table.next_lon, table.next_lat)
past = table.time < "2018"

forest = DisplacementForest(Sphere(2), start=[0, 1, 2], random_state=0, n_jobs=-1)
forest.fit(X[past], y[past], clusters=table.storm[past])
balls = forest.predict_balls(X[~past], alpha=0.1)
print(f"Balls of {6371 * balls.radii[0]:.0f} km hold {balls.contains(y[~past]).mean():.1%}.")

last_storm = table.storm == table.storm.iloc[-1]
figure = ball_figure(balls[-10], data=y[last_storm])
Path("cyclones.html").write_text(to_html(figure), encoding="utf-8")
