"""`oobcore predict` on 50,000 simulated rows, beside the last release; and reading that file."""

import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.release import ROOT, checkout
from benchmarks.report import heading, row
from benchmarks.speed import timed
from oobcore.runtime.arrays import Array
from oobcore.tables import Hints
from oobcore.tables.schema.table_schema import open_table


def write_table(
    path: Path, noise: float, rows: int = 50_000, linear: bool = False, columns: int = 11
) -> Array:
    """Friedman's first model, or a plane.

    Returns the last 2,000 responses, which are left empty.
    """
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(rows, columns - 1))
    y = 10 * X[:, 3] + 5 * X[:, 4] + noise * rng.normal(size=rows)
    y += 0 if linear else 10 * np.sin(np.pi * X[:, 0] * X[:, 1]) + 20 * (X[:, 2] - 0.5) ** 2
    table = pd.DataFrame(X).add_prefix("x").assign(y=np.r_[y[:-2000], np.full(2000, np.nan)])
    table.round(5).to_csv(path, index=False)
    return y[-2000:]


def _predict(folder: Path, path: Path, *options: str) -> tuple[float, Array]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    out = path.with_name("out.csv")
    command = [
        sys.executable,
        "-m",
        "oobcore",
        "predict",
        str(path),
        "--output",
        str(out),
        *options,
    ]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), pd.read_csv(out).predicted_y.to_numpy()


def _read(path: Path) -> None:
    table = open_table(path, Hints())
    for column in table.columns:
        table.numbers(column)


def main() -> None:
    heading("Beside the last release", "Table", "Processor time", "MSE")
    cases = {"Curved, little noise": (1, False), "Curved, noisy": (6, False), "A plane": (2, True)}
    with tempfile.TemporaryDirectory() as folder, checkout() as release:
        path = Path(folder, "simulated.csv")
        write_table(path, 1, 2200)
        for code in (ROOT, release):  # compiles the kernels
            _predict(code, path)
        for name, (noise, linear) in cases.items():
            y = write_table(path, noise, linear=linear)
            (now, ours), (then, theirs) = (_predict(code, path) for code in (ROOT, release))
            row(
                name,
                f"{now / then:.2f}",
                f"{np.mean((ours - y) ** 2) / np.mean((theirs - y) ** 2):.3f}",
            )
        turns = [[timed(partial(read, path)) for read in (_read, pd.read_csv)] for _ in range(7)]
        heading("Reading it, with every check", "Time / `pandas.read_csv`")
        row(f"{np.divide(*np.median(turns, axis=0)):.1f}")
