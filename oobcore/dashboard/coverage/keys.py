"""The view of the Coverage page."""

import io
from functools import cached_property

import pandas as pd

from oobcore.dashboard.scenarios import PARAMETERS, ScenarioView, described
from oobcore.dashboard.shared_keys import panel_key
from oobcore.dashboard.uploads import File
from oobcore.dashboard.view import Choice, Several, Switch
from oobcore.simulation import Study, read_results, scenario, summarize
from oobcore.simulation.summary import read_summary
from oobcore.tables import Hints
from oobcore.tables.sources import Source

# A link that has a study's settings, and names no source, means a live run.
_LIVE_KEYS = {"scenario", "alpha", "sizes", "replicates", "split", "tuning", *PARAMETERS}
TUNINGS = {
    "none": "None (5 rows a leaf)",
    "oob": "By out-of-bag error",
    "cv": "By cross-validation (the paper's)",
}
_PANELS = {
    "table": "The numbers",
    "size": "How large are the balls?",
    "guarantees": "Proved, asymptotic or measured?",
}


def summary_of(sources: list[Source], _: Hints) -> pd.DataFrame:
    """The summary of a results file, or a summary that this page saved."""
    content = sources[0].content
    if b"scenario,value,n,balls,alpha,replicates," in content[:60]:
        return read_summary(io.BytesIO(content))
    results = read_results(content)[1]
    if results.empty:
        raise ValueError("This results file holds no finished replicate yet.")
    return summarize(results)


class CoverageView(ScenarioView):
    results = Choice[str](
        "Results",
        "The stored study has 1,000 samples of each size.",
        lambda view: "live" if _LIVE_KEYS & view.address.keys() else "full",
        among={"full": "Stored", "live": "Run your own", "file": "A file"},
        style="buttons",
        pinned=True,
    )
    run = Switch("", "", lambda view: view.results == "live", pinned=True)
    file = File(
        "A results file",
        "Saved from this page, or written by `oobcore coverage`.",
        None,
        resets=("cell",),
    )
    cell = Choice[str](
        "Scenario",
        "One of those in the file.",
        lambda view: max(
            view.cells, key=lambda text: view.cells[text] == (view.scenario, view.value)
        ),
        among=lambda view: {text: described(*cell) for text, cell in view.cells.items()},
    )
    alpha = Choice[float](
        "Coverage level",
        "The share of responses that the balls should hold.",
        lambda view: max(view.alphas),
        among=lambda view: {a: f"{100 * (1 - a):g}%" for a in sorted(view.alphas, reverse=True)},
        style="buttons",
    )
    sizes = Several(
        "Sample sizes n",
        "Each is one column of the figures.",
        [50, 100, 200],
        among=(20, 50, 100, 200, 500, 1000, 5000),
    )
    replicates = Choice(
        "Samples of each size",
        "Each gets a forest of its own.",
        200,
        among=(20, 50, 100, 200, 500, 1000, 5000),
    )
    split = Switch(
        "Split-conformal too", "It fits on half the rows and calibrates on the other half.", True
    )
    tuning = Choice(
        "Tuning", "How each forest's leaf size and predictors are chosen.", "none", among=TUNINGS
    )
    panel = panel_key(_PANELS, guarantees="guarantees")
    guarantees_n = Choice(
        "Rows in a sample",
        "The conformal regions keep a fifth of them to set the threshold.",
        100,
        among=(50, 100, 200),
        style="buttons",
    )

    @cached_property
    def loaded(self) -> pd.DataFrame | None:
        return self.file.read(summary_of) if self.results == "file" and self.file else None

    @property
    def alphas(self) -> list[float]:
        return list(Study().alphas if self.loaded is None else self.loaded.alpha.unique())

    @property
    def cells(self) -> dict[str, tuple[str, float]]:
        pairs = [] if self.loaded is None else self.loaded[["scenario", "value"]].to_numpy()
        return {f"{name}={value}": (name, value) for name, value in pairs}

    @property
    def chosen(self) -> tuple[str, float]:
        """The scenario that is shown, and its parameter."""
        return (self.scenario, self.value) if self.loaded is None else self.cells[self.cell]

    @property
    def study(self) -> Study:
        """The live study. That of q responses has every q, for the comparison by dimension."""
        is_family = self.scenario == "multivariate" and self.split
        values = {self.value, *(scenario(self.scenario).values if is_family else ())}
        return Study(
            [(self.scenario, value) for value in values],
            self.sizes,
            replicates=self.replicates,
            balls=["oob", "split"][: 1 + self.split],
            tuning=self.tuning,
            method=self.method,
            seed=self.seed,
        )
