"""A region in two pieces.

These simulated responses lie above or below a curve. A density leaves out the gap between them.
"""

from pathlib import Path

from oobcore import MetricForest
from oobcore.figures import ball_figure, to_html
from oobcore.simulation import scenario

source = scenario("two-modes")
forest = MetricForest(random_state=0).fit(*source.sample(1000, random_state=0))
ball = forest.predict_regions([[0.5]], shape="ball")
density = forest.predict_regions([[0.5]], shape="density")
print(f"Lengths: {ball.volumes()[0]:.2f} and {density.volumes()[0]:.2f}.")

fresh = source.respond([[0.5]] * 300, random_state=1)
figure = ball_figure(density, fresh=fresh, simulated=True)
Path("two_modes.html").write_text(to_html(figure), encoding="utf-8")
