"""The core runs with the numerical libraries alone."""

import subprocess
import sys

from saved_examples import FOLDER

SCRIPT = """
import sys

ABSENT = "astropy cachetools charset_normalizer contourpy openpyxl PIL plotly pyarrow rdata"
ABSENT += " requests rich streamlit sunpy typer"


class Absent:
    def find_spec(self, name, *_):
        if name in ABSENT.split():
            raise ModuleNotFoundError(name, name=name)


sys.meta_path.insert(0, Absent())

import numpy as np
import pandas as pd

import oobcore

rng = np.random.default_rng(0)
X = pd.DataFrame({"x": rng.normal(size=120), "kind": ["a", "b"] * 60})
y = rng.normal(size=(120, 2))
quarters = [f"{1990 + k // 4}Q{k % 4 + 1}" for k in range(120)]
forest = oobcore.MetricForest(n_estimators=30, random_state=0)
models = [forest.fit(X, y, times=quarters), oobcore.SplitConformalBalls(forest).fit(X, y)]
models.append(oobcore.BlendedForest(n_estimators=30).fit(X, y))
oobcore.save(models, "models.oob")
for model, loaded in zip(models, oobcore.load("models.oob")):
    for shape in ("ball", "scaled", "ellipsoid", "density"):
        tables = (m.predict_regions(X[:2], shape=shape).to_frame() for m in (model, loaded))
        pd.testing.assert_frame_equal(*tables)
oobcore.load(sys.argv[1])

above = ("tables", "regression", "simulation", "sunspots", "figures", "dashboard", "cli")
print([name for name in above if f"oobcore.{name}" in sys.modules])
try:
    oobcore.load(sys.argv[2])
except ImportError as error:
    print(error)
"""


def test_fitting_regions_and_saving_need_no_table_sun_picture_or_command(tmp_path):
    files = FOLDER / "simulated_wrappers_format_1.oob", FOLDER / "simulated_analysis_format_2.oob"
    said = subprocess.check_output([sys.executable, "-c", SCRIPT, *files], cwd=tmp_path, text=True)
    imported, refusal = said.splitlines()
    assert imported == "[]"
    assert "holds a model that needs" in refusal
