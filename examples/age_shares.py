"""Compositions, straight from a table.

Japan's age shares in ten years, under Aitchison's distance.
"""

from pathlib import Path

from oobcore.datasets import example_options, example_path
from oobcore.figures import ball_figure, to_html
from oobcore.regression import analyze_table

analysis = analyze_table(example_path("ages"), **example_options("ages"))
japan = analysis.predictions().query("country == 'Japan'")
print(japan.T, analysis.summary(), sep="\n")
figure = ball_figure(analysis.balls(japan.index), names=analysis.response)
Path("age_shares.html").write_text(to_html(figure), encoding="utf-8")
