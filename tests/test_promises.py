"""The manual's examples run, and what has been released stays."""

import importlib
import re
from pathlib import Path

import pytest

from oobcore.dashboard.shell import PAGES
from oobcore.sunspots import read_catalog

ROOT = Path(__file__).parents[1]
RELEASED = {
    "oobcore": "MetricForest OOBBalls PredictionBalls SplitConformalBalls TunedForest",
    "oobcore.spaces": "SPD Curves CustomMetric Euclidean Hyperboloid MeanConvergenceWarning Space "
    "Sphere Spheroid Wasserstein from_lonlat to_lonlat",
    "oobcore.smoothers": "BaggedSmoother GlobalFrechet LocalFrechet NadarayaWatson",
    "oobcore.simulation": "SCENARIOS VMF HvMF Scenario Study read_results run_study scenario "
    "summarize wishart_mean",
    "oobcore.sunspots": "Forecast Holdout SunspotModel coverage_by fetch_catalog forecast "
    "load_catalog read_catalog rotation_law select_groups simulate_catalog",
    "oobcore.regression": "TableAnalysis analyze_table",
    "oobcore.tables": "AmbiguityError Hints",
    "oobcore.figures": "ball_figure coverage_figure sun_close_up sun_globe sun_map to_html",
}


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = re.findall(
        r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL
    )
    assert examples
    names = {}
    for example in examples:
        exec(example, names)


@pytest.mark.parametrize("module", RELEASED)
def test_public_names_are_deliberate_and_documented(module):
    names, manual = RELEASED[module].split(), (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert sorted(importlib.import_module(module).__all__) == sorted(names)
    assert [name for name in names if not re.search(rf"\b{name}\b", manual)] == []


def test_page_addresses():
    assert set(PAGES) >= {
        "sunspots",
        "anisotropy",
        "simulations",
        "coverage",
        "your_data",
        "how_it_works",
    }


def test_a_stored_export_opens():
    catalog = read_catalog(ROOT / "tests" / "data" / "predictions_format_1.csv")
    assert catalog.shape == (3, 15)
    assert catalog.simulated.all()
    assert catalog.notna().all(axis=None)
