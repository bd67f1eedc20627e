"""The Your data page's figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from oobcore.dashboard import controls
from oobcore.dashboard.chart import chart
from oobcore.dashboard.chart.slider_frames import level_frames
from oobcore.dashboard.controls import LEVELS, alpha_of
from oobcore.dashboard.shell import escape_markdown
from oobcore.dashboard.your_data.scores import headlines
from oobcore.figures.balls import matrices
from oobcore.figures.balls.bands import intervals
from oobcore.figures.balls.dispatch import draw
from oobcore.figures.balls.parts import factor_scenes
from oobcore.figures.balls.scene import Scene, noun
from oobcore.figures.balls.tracks import track_figure
from oobcore.figures.style import Figure, plain
from oobcore.regions import PredictionRegions
from oobcore.regression import TableAnalysis
from oobcore.regression.report import (
    center_texts,
    lines_of,
    range_texts,
    variable_names,
    whole_space_reason,
)
from oobcore.regression.tuning import LARGE
from oobcore.spaces import SPD, Euclidean, Product, Sphere

_MOST_CHOICES = 500
_MOST_INTERVALS = 200
_MOST_RANGES = 12
Drawing = Callable[["Pictures"], dict[str, Figure]]  # its charts, by name


@dataclass(frozen=True)
class Pictures:
    analysis: TableAnalysis
    alpha: float
    simulated: bool
    variables: Sequence[str] = ()

    def show(self, new: pd.Index, held: pd.Index, cache_key: Any, store: Any) -> Callable[[], None]:
        """Returns what sends the picture and the headline figures of the other levels."""
        analysis = self.analysis
        words = dict.fromkeys(new.tolist(), "to predict") | dict.fromkeys(held.tolist(), "held out")
        if analysis.data.space == Sphere(2) and analysis.cluster:
            line, drawing = self._track(words)
        else:
            shown = [*new[:_MOST_CHOICES].tolist(), *held[:_MOST_CHOICES].tolist()]
            line = choose_line({line: words[line] for line in shown}, shown[0])
            drawing = partial(Pictures.of_line, line=line)
        region = analysis.regions([line], self.alpha)[0]
        self.ranges(region, self._caution(line, new))
        return self.follow_level(drawing, self.in_words(region), (cache_key, line), store)

    def follow_level(
        self, drawing: Drawing, alt: str, cache_key: Any, store: Any
    ) -> Callable[[], None]:
        slider_frames = level_frames(self.alpha, cache_key, store)
        for name, figure in drawing(self).items():
            chart(slider_frames.followed_by(figure, name == "ball", name != "ball"), name, alt=alt)
        levels = [k for k in LEVELS if not whole_space_reason(self.analysis, alpha_of(k))]
        return lambda: slider_frames.send(
            levels,
            lambda level: drawing(replace(self, alpha=alpha_of(level))),
            lambda level: headlines(self.analysis, alpha_of(level)),
        )

    def _caution(self, line: int, new: pd.Index) -> str:
        if line not in new:
            return ""
        rows = self.analysis.table_model.unlabelled_rows(self.analysis.cleaned)
        return rows.cautions[new.get_loc(line)]

    def _rival(self, line: int) -> PredictionRegions | None:
        return None if self.analysis.is_paper else self.analysis.balls([line], self.alpha)

    def in_words(self, region: PredictionRegions, markdown: bool = False) -> str:
        """Say in the table's own terms what is predicted, and what the region allows."""

        def listed(texts: dict[str, str]) -> str:
            pairs = [
                f"{escape_markdown(name)} **{text}**" if markdown else f"{name} {text}"
                for name, text in texts.items()
            ]
            more = ", and more in the table of predictions" * (len(pairs) > _MOST_RANGES)
            return "; ".join(pairs[:_MOST_RANGES]) + more

        said = f"Predicted: {listed(center_texts(self.analysis, region))}."
        if ranges := range_texts(self.analysis, region):
            said += f"  \nIts {100 * (1 - self.alpha):g}% {noun(region)} spans {listed(ranges)}."
        return said

    def ranges(self, region: PredictionRegions, caution: str = "") -> None:
        """Write the region `in_words`, and any caution about its row."""
        st.markdown(self.in_words(region, markdown=True))
        if caution:
            text = f"The level may not hold for this row: {escape_markdown(caution)}."
            st.warning(text, icon=":material/warning:")

    def _track(self, words: dict[int, str]) -> tuple[int, Drawing]:
        """All the rows of one cluster on the sphere."""
        analysis = self.analysis
        labels = analysis.cleaned[analysis.cluster].loc[sorted(words)].astype(str)
        sizes = labels.value_counts(sort=False)
        names = list(sizes.index[::-1][:_MOST_CHOICES])
        first, second = st.columns(2)
        with first:
            help = "A cluster that was held out, or is to be predicted."
            name = controls.choice(
                escape_markdown(analysis.cluster),
                "track",
                names,
                sizes[names[:10]].idxmax(),
                help,
                on_change=lambda: controls.forget("line"),
            )
        lines = labels.index[labels == name][:_MOST_CHOICES]
        with second:
            line = choose_line(
                {int(line): words[line] for line in lines}, int(lines[len(lines) // 2])
            )
        return line, partial(Pictures._of_track, lines=lines, line=line, name=name)

    def _of_track(self, lines: pd.Index, line: int, name: str) -> dict[str, Figure]:
        analysis = self.analysis
        rows = analysis.cleaned.index.get_indexer(lines)
        data = analysis.data
        regions = analysis.regions(lines, self.alpha)
        chosen = lines.get_loc(line)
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
        return {"ball": figure}

    def scene(
        self,
        region: PredictionRegions,
        response: np.ndarray | None,
        rival: PredictionRegions | None,
    ) -> Scene:
        y = self.analysis.data.y
        known = y[~np.isnan(y.reshape(len(y), -1)[:, 0])]
        names_fit = len(self.variables) == y.shape[1] and y.ndim == 3
        return Scene(
            [region],
            known[:: -(-len(known) // 1500)],
            response,
            names=self.analysis.response,
            simulated=self.simulated,
            rival=rival,
            variables=self.variables if names_fit else variable_names(self.analysis),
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

    def of_line(self, line: int) -> dict[str, Figure]:
        analysis = self.analysis
        y = analysis.data.y[[analysis.cleaned.index.get_loc(line)]]
        (region,) = analysis.regions([line], self.alpha)
        view = self.scene(region, None if np.isnan(y).any() else y, self._rival(line))
        return self.of_scene(view, f"Line {line}", self._against_predictor(line, view))

    def of_scene(self, view: Scene, title: str, main: Figure | None = None) -> dict[str, Figure]:
        charts = {"ball": main or self.picture(view, title)}
        if isinstance(view.space, SPD) and view.space.q == 2:
            charts["cone"] = matrices.cone(view)
        parts = factor_scenes(view) if isinstance(view.space, Product) else ()
        return charts | {f"part_{k + 1}": draw(part) for k, part in enumerate(parts)}

    def _against_predictor(self, line: int, view: Scene) -> Figure | None:
        """For one real response: intervals along the most important numeric predictor, if any."""
        analysis = self.analysis
        response, *_ = self.analysis.response
        if view.space != Euclidean(1):
            return None
        numeric = [name for name in self._ranked() if analysis.kinds.get(name) == "numbers"]
        if not numeric or np.isnan((x := analysis.cleaned[numeric[0]])[line]):
            return None
        names = [numeric[0], response]
        new = lines_of(analysis)[0][:_MOST_INTERVALS]
        others = np.zeros((0, 4))
        if len(new):
            calibrated = analysis.table_model.unlabelled_regions(analysis.region_spec())
            regions = calibrated.at(self.alpha)[: len(new)]
            others = np.column_stack([x[new], regions.centers, regions.ranges()])
        return intervals(view, x[line], analysis.cleaned[names].to_numpy(), others, names)

    def _ranked(self) -> pd.Index:
        """The predictors, by their importance; in a large table, by their correlation."""
        analysis = self.analysis
        if len(analysis.table_model.center.oob_errors_) <= LARGE:
            return analysis.importance.importance.sort_values(ascending=False).index
        numbers = analysis.cleaned[:: len(analysis.cleaned) // 2000].select_dtypes("number")
        return numbers.corr()[analysis.response[0]].abs().sort_values(ascending=False).index


def choose_line(words: dict[int, str], default: int) -> int:
    names = {line: f"Line {line}, {word}" for line, word in words.items()}
    return controls.choice(
        "Row", "line", names, default, "The row whose region is drawn, by its line in the file."
    )
