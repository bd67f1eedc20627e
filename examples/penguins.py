"""Two responses in different units.

A ball would weigh a millimetre as a gram. An ellipsoid does not, and tilts with the errors.
"""

from pathlib import Path

import pandas as pd

from oobcore import BlendedForest
from oobcore.datasets import example_path
from oobcore.figures import ball_figure, to_html

birds = pd.read_csv(example_path("penguins")).dropna()
X = birds[["species", "sex", "bill_length_mm"]]
y = birds[["flipper_length_mm", "body_mass_g"]]

blend = BlendedForest(random_state=0).fit(X, y)
new = pd.DataFrame({"species": ["Gentoo"], "sex": ["female"], "bill_length_mm": [45.0]})
region = blend.predict_regions(new, alpha=0.1, shape="ellipsoid")
print(region.ranges())

figure = ball_figure(region, data=y, names=list(y))
Path("penguins.html").write_text(to_html(figure), encoding="utf-8")
