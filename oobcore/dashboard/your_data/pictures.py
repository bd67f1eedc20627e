"""The Your data page's figures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st

from oobcore.analysis import UNITS, TableAnalysis, range_texts, variable_names
from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.shell import literal
from oobcore.figures.balls import matrices
from oobcore.figures.balls.bands import intervals
from oobcore.figures.balls.dispatch import draw
from oobcore.figures.balls.errors import coverage_by_difficulty, error_histogram, importance_bars
from oobcore.figures.balls.parts import factor_scenes
from oobcore.figures.balls.scene import Scene, noun
from oobcore.figures.balls.tracks import running_coverage, track_figure
from oobcore.figures.style import Figure, plain
from oobcore.regions import PredictionRegions, radius
from oobcore.spaces import SPD, Euclidean, Product, Sphere

_MOST_CHOICES = 500
_MOST_RANGES = 12


@dataclass(frozen=True)
class Pictures:
    analysis: TableAnalysis
    alpha: float
    simulated: bool
    variables: Sequence[str] = ()

    def show(self, new: pd.Index, held: pd.Index) -> None:
        analysis = self.analysis
        left, right = st.columns([5, 3], gap="medium")
        with left:
            words = dict.fromkeys(new.tolist(), "to predict") | dict.fromkeys(
                held.tolist(), "held out"
            )
            if analysis.data.space == Sphere(2) and analysis.cluster:
                self._track(words)
            else:
                shown = [*new[:_MOST_CHOICES].tolist(), *held[:_MOST_CHOICES].tolist()]
                self._one_row(_choose_line({line: words[line] for line in shown}, shown[0]))
            if analysis.time:
                table, name = analysis.running_coverage(self.alpha), plain(analysis.time)
                chart(running_coverage(table, 1 - self.alpha, name, self.simulated), "running")
        with right:
            self._diagnostics()

    def _diagnostics(self) -> None:
        analysis, unit = self.analysis, UNITS[self.analysis.unit]
        name = None if analysis.is_paper else "Our regions"
        fifths = analysis.coverage_by_difficulty(self.alpha)
        chart(coverage_by_difficulty(fifths, 1 - self.alpha, name, self.simulated), "fifths")
        table, errors = analysis.importance, analysis.model.oob_errors_
        rises, spreads = (unit**2 * table[name].to_numpy() for name in ("importance", "std"))
        chart(importance_bars(list(table.index), rises, spreads, self.simulated), "importance")
        if analysis.shape in ("ball", "scaled"):
            size = (
                unit * radius(errors, self.alpha, warn=False) if analysis.shape == "ball" else None
            )
            chart(
                error_histogram(unit * errors, size, self.simulated, 290, analysis.unit), "errors"
            )

    def _rival(self, line: int) -> PredictionRegions | None:
        return None if self.analysis.is_paper else self.analysis.balls([line], self.alpha)

    def ranges(self, region: PredictionRegions) -> None:
        """Say what the region allows, in the table's own terms."""
        texts = [
            f"{literal(name)} **{text}**"
            for name, text in range_texts(self.analysis, region).items()
        ]
        if texts:
            more = ", and more in the table below" * (len(texts) > _MOST_RANGES)
            st.markdown(f"This {noun(region)} spans {'; '.join(texts[:_MOST_RANGES])}{more}.")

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
        regions, chosen = analysis.regions(lines, self.alpha), lines.get_loc(line)
        self.ranges(regions[chosen])
        figure = track_figure(
            regions,
            None if data.start is None else data.start[rows],
            data.y[rows],
            chosen,
            plain(f"{analysis.cluster} {name}"[:50]),
            analysis.unit == "km",
            self.simulated,
            self._rival(line),
        )
        chart(figure, "ball")

    def scene(
        self,
        region: PredictionRegions,
        response: np.ndarray | None,
        rival: PredictionRegions | None,
    ) -> Scene:
        y = self.analysis.data.y
        known = y[~np.isnan(y.reshape(len(y), -1)[:, 0])]
        own = len(self.variables) == y.shape[1] and y.ndim == 3
        return Scene(
            [region],
            known[:: -(-len(known) // 1500)],
            response,
            names=self.analysis.response,
            simulated=self.simulated,
            rival=rival,
            variables=self.variables if own else variable_names(self.analysis),
        )

    def picture(self, view: Scene, title: str) -> Figure:
        if self.analysis.unit == "km":
            response = np.full((1, 3), np.nan) if view.fresh is None else view.fresh
            return track_figure(
                view.regions, None, response, 0, title, True, self.simulated, view.rival
            )
        figure = draw(view)
        figure["layout"]["uirevision"] = str(self.analysis.response)
        return figure

    def _one_row(self, line: int) -> None:
        analysis = self.analysis
        y = analysis.data.y[[analysis.cleaned.index.get_loc(line)]]
        (region,) = analysis.regions([line], self.alpha)
        view = self.scene(region, None if np.isnan(y).any() else y, self._rival(line))
        self.ranges(region)
        chart(self._against_predictor(line, view) or self.picture(view, f"Line {line}"), "ball")
        if isinstance(view.space, SPD) and view.space.q == 2:
            chart(matrices.cone(view), "cone")
        for k, part in enumerate(factor_scenes(view) if isinstance(view.space, Product) else ()):
            chart(draw(part), f"part_{k + 1}")

    def _against_predictor(self, line: int, view: Scene) -> Figure | None:
        """For one real response: intervals along the most important numeric predictor, if any."""
        analysis, (response, *_) = self.analysis, self.analysis.response
        if view.space != Euclidean(1):
            return None
        ranked = analysis.importance.importance.sort_values(ascending=False).index
        numeric = [name for name in ranked if analysis.kinds.get(name) == "numbers"]
        if not numeric or np.isnan((x := analysis.cleaned[numeric[0]])[line]):
            return None
        names, new = [numeric[0], response], analysis.predictions(self.alpha)
        ends = new[[f"predicted_{response}", f"{response}_low", f"{response}_high"]]
        others = np.column_stack([x[new.index], ends])
        return intervals(view, x[line], analysis.cleaned[names].to_numpy(), others, names)


def _choose_line(words: dict[int, str], default: int) -> int:
    names = {line: f"Line {line}, {word}" for line, word in words.items()}
    return controls.choice(
        "Row", "line", names, default, "The row whose region is drawn, by its line in the file."
    )
