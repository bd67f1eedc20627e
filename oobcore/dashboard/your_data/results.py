"""The Your data page's scores and figures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st

from oobcore.analysis import UNITS, TableAnalysis, distance_text
from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.shell import coverage_note, literal
from oobcore.figures.balls import matrices
from oobcore.figures.balls.bands import intervals
from oobcore.figures.balls.dispatch import draw
from oobcore.figures.balls.errors import error_histogram, importance_bars
from oobcore.figures.balls.parts import factor_scenes
from oobcore.figures.balls.scene import Scene
from oobcore.figures.balls.tracks import running_coverage, track_figure
from oobcore.figures.style import Figure, plain
from oobcore.regions import radius as radius_of
from oobcore.spaces import SPD, Euclidean, Product, Sphere

_MOST_CHOICES = 500


@dataclass(frozen=True)
class Results:
    analysis: TableAnalysis
    alpha: float
    adaptive: bool
    simulated: bool

    def scores(self, to_predict: int) -> None:
        analysis, own = self.analysis, self.analysis.summary(self.alpha, self.adaptive)
        cards = [column.container(border=True, gap=None) for column in st.columns(4)]
        cards[0].metric(
            "Held-out coverage",
            f"{own['coverage']:.1%}",
            help=f"Of {own['held_out']:,} rows, each judged by a forest that never saw it.",
        )
        cards[0].caption(f"95% interval: {coverage_note(own)}")
        for card, label, name, help in (
            (cards[1], "Radius", "radius", "The held-out balls' mean radius."),
            (cards[2], "Error", "rms_error", "The root mean square distance to the response."),
        ):
            card.metric(label, distance_text(analysis, own[name]), help=help)
            card.caption(
                f"{analysis.rival.capitalize()}: {distance_text(analysis, own[f'rival_{name}'])}"
            )
        cards[3].metric("Rows to predict", f"{to_predict:,}", help="Those whose response is empty.")
        cards[3].caption(f"Leaves of {analysis.forest.min_samples_leaf} rows")
        if "shuffled_coverage" in own:
            online = f" Online radii hold {own['online_coverage']:.1%}." if analysis.time else ""
            say = st.warning if own["coverage_high"] < 1 - self.alpha else st.caption
            say(
                f"Coverage is measured on {literal(analysis.held_out_as)}.{online} Shuffled rows "
                f"would report {own['shuffled_coverage']:.1%}; do not rely on that figure."
            )
        if own["rms_error"] >= own["rival_rms_error"]:
            st.warning(f"The forest does not beat {analysis.rival}.")

    def figures(self, new: pd.Index, held: pd.Index) -> None:
        analysis = self.analysis
        left, right = st.columns([5, 3], gap="medium")
        with left:
            words = {
                int(line): word
                for rows, word in ((new, "to predict"), (held, "held out"))
                for line in rows
            }
            if analysis.data.space == Sphere(2) and analysis.cluster:
                self._track(words)
            else:
                shown = [*new[:_MOST_CHOICES], *held[:_MOST_CHOICES]]
                self._one_row(
                    _choose_line({int(line): words[line] for line in shown}, int(shown[0]))
                )
            if analysis.time:
                table = analysis.running_coverage(self.alpha, self.adaptive)
                chart(
                    running_coverage(table, 1 - self.alpha, plain(analysis.time), self.simulated),
                    "running",
                )
        with right:
            table, unit = analysis.importance, UNITS[analysis.unit]
            rises, spreads = (unit**2 * table[name].to_numpy() for name in ("importance", "std"))
            chart(importance_bars(list(table.index), rises, spreads, self.simulated), "importance")
            radius = (
                None
                if self.adaptive
                else unit * radius_of(analysis.forest.oob_errors_, self.alpha, warn=False)
            )
            chart(
                error_histogram(
                    unit * analysis.forest.oob_errors_, radius, self.simulated, 290, analysis.unit
                ),
                "errors",
            )

    def _track(self, words: dict[int, str]) -> None:
        """All the rows of one cluster on the sphere."""
        analysis = self.analysis
        labels = analysis.cleaned[analysis.cluster].loc[sorted(words)].astype(str)
        sizes = labels.value_counts(sort=False)
        names = list(sizes.index[::-1][:_MOST_CHOICES])
        first, second = st.columns(2)
        with first:
            help = "A cluster that was held out, or is to be predicted."
            name = controls.choice(
                literal(analysis.cluster),
                "track",
                names,
                sizes[names[:10]].idxmax(),
                help,
                on_change=lambda: controls.forget("line"),
            )
        lines = labels.index[labels == name][:_MOST_CHOICES]
        with second:
            line = _choose_line(
                {int(line): words[line] for line in lines}, int(lines[len(lines) // 2])
            )
        rows, data = analysis.cleaned.index.get_indexer(lines), analysis.data
        balls, starts = (
            analysis.balls(lines, self.alpha, self.adaptive),
            None if data.start is None else data.start[rows],
        )
        title = plain(f"{analysis.cluster} {name}"[:50])
        chart(
            track_figure(
                balls,
                starts,
                data.y[rows],
                lines.get_loc(line),
                title,
                analysis.unit == "km",
                self.simulated,
            ),
            "ball",
        )

    def _one_row(self, line: int) -> None:
        analysis, y = self.analysis, self.analysis.data.y
        ball, known = (
            analysis.balls([line], self.alpha, self.adaptive),
            ~np.isnan(y.reshape(len(y), -1)[:, 0]),
        )
        row = analysis.cleaned.index.get_loc(line)
        data = y[known][:: -(-known.sum() // 1500)]
        view = Scene(
            [ball],
            data,
            y[[row]] if known[row] else None,
            names=analysis.response,
            simulated=self.simulated,
        )
        if analysis.unit == "km":
            figure = track_figure(ball, None, y[[row]], 0, f"Line {line}", True, self.simulated)
        else:
            figure = self._against_predictor(line, view) or draw(view)
            figure["layout"]["uirevision"] = str(analysis.response)
        chart(figure, "ball")
        if isinstance(ball.space, SPD) and ball.space.q == 2:
            chart(matrices.cone(ball, view.fresh, None, self.simulated), "cone")
        for k, part in enumerate(factor_scenes(view) if isinstance(ball.space, Product) else ()):
            chart(draw(part), f"part_{k + 1}")

    def _against_predictor(self, line: int, view: Scene) -> Figure | None:
        """For one real response: intervals along the most important numeric predictor, if any."""
        analysis, ball = self.analysis, view.balls[0]
        if ball.space != Euclidean(1):
            return None
        ranked = analysis.importance.importance.sort_values(ascending=False).index
        numeric = [name for name in ranked if analysis.kinds.get(name) == "numbers"]
        if not numeric:
            return None
        names, new = (
            [numeric[0], analysis.response[0]],
            analysis.predictions(self.alpha, self.adaptive),
        )
        x = analysis.cleaned[names[0]]
        others = np.column_stack([x[new.index], new[f"predicted_{names[1]}"], new.radius])
        chosen = np.array([[x[line], ball.centers.item(), ball.radii[0]]])
        return intervals(analysis.cleaned[names].to_numpy(), others, chosen, names, self.simulated)


def _choose_line(words: dict[int, str], default: int) -> int:
    names = {line: f"Line {line}, {word}" for line, word in words.items()}
    return controls.choice(
        "Row", "line", names, default, "The row whose ball is drawn, by its line in the file."
    )
