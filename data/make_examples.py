"""Write the simulated example tables in data/examples. Run: python data/make_examples.py"""

from pathlib import Path

import numpy as np
import pandas as pd

from oobcore.runtime.arrays import Array
from oobcore.simulation import VMF, scenario
from oobcore.spaces import Correlation, Rotations, from_lonlat, to_lonlat
from oobcore.sunspots import simulate_catalog

FOLDER = Path(__file__).parent / "examples"
ROWS = 200
UNKNOWN = 8


def write(name: str, predictors: dict[str, object], response: dict[str, object]) -> None:
    table = pd.DataFrame(
        {"name": [f"simulated {k + 1}" for k in range(ROWS)], **predictors, **response}
    )
    table.loc[ROWS - UNKNOWN :, list(response)] = np.nan
    table.round(dict.fromkeys(predictors, 2)).round(5).to_csv(
        FOLDER / f"simulated_{name}.csv", index=False, lineterminator="\n"
    )


def more_spaces(x: Array, extra: dict[str, Array], rng: np.random.Generator) -> None:
    inputs = {"x": x, **extra}
    pairs = list(zip(*np.triu_indices(4, 1), strict=True))
    angles = (
        np.outer(x, [200, -150]) + [60, -100] + rng.normal(0, 15, (ROWS, 2)) + 180
    ) % 360 - 180
    write("torus", inputs, {"phi": angles[:, 0], "psi": angles[:, 1]})
    turns = Rotations().exp(
        np.eye(3), np.outer(x, [0.3, 0.2, 1.2]) + rng.normal(0, 0.08, (ROWS, 3))
    )
    write("rotations", inputs, {f"r{i + 1}{j + 1}": turns[:, i, j] for i, j in np.ndindex(3, 3)})
    steps = np.outer(x, [1, 0.5, 0, 0, -0.4, 0.8]) + rng.normal(0, 0.1, (ROWS, 6))
    matrices = Correlation(4).exp(np.eye(4), steps)
    write("correlation", inputs, {f"r{i + 1}{j + 1}": matrices[:, i, j] for i, j in pairs})
    edges = rng.poisson(5 + 40 * np.outer(x, [1, 0.5, 0, 0, 0.2, 0.8]))
    write(
        "networks", inputs, {f"edge{i + 1}{j + 1}": edges[:, k] for k, (i, j) in enumerate(pairs)}
    )


def main() -> None:
    rng = np.random.default_rng(0)
    x, noise = rng.uniform(size=(2, ROWS))
    extra = {"unrelated": noise}
    soil = rng.choice(["clay", "loam", "sand"], ROWS)
    crop = 2 + 4 * np.sqrt(x) + (soil == "loam") + rng.normal(0, 0.15 + 0.4 * x)
    write("numbers", {"rain_mm": 600 * x, "soil": soil, **extra}, {"yield_t": crop})
    lon, lat = to_lonlat(
        VMF(from_lonlat(-60 + 110 * x, 15 + 35 * np.sin(3 * x)), 250).sample(random_state=rng)
    )
    write("lonlat", {"days_adrift": 90 * x, **extra}, {"lon": (lon + 180) % 360 - 180, "lat": lat})
    write(
        "angle",
        {"hour": 24 * x, **extra},
        {"wind_direction_deg": (250 + 200 * x + rng.normal(0, 15, ROWS)) % 360},
    )
    for name, source, columns in (
        ("unit_vectors", "sphere-uniform", ["u1", "u2", "u3"]),
        ("hyperboloid", "hyperboloid", ["h0", "h1", "h2"]),
    ):
        y = scenario(name=source, value=200).respond(1.6 * x[:, None] - 0.8, rng)
        write(name, {"x": x, **extra}, dict(zip(columns, y.T, strict=True)))
    y = scenario("spd-ai", 40).respond(x[:, None], rng)
    write("spd", {"x": x, **extra}, {"s11": y[:, 0, 0], "s12": y[:, 0, 1], "s22": y[:, 1, 1]})
    y = scenario("wasserstein").respond(x[:, None], rng)[:, 2::5].round(3)
    write("quantiles", {"x": x, **extra}, {f"q{5 + 10 * k:02}": y[:, k] for k in range(10)})
    more_spaces(x, extra, np.random.default_rng(1))
    groups = simulate_catalog().query("cycle == 23").iloc[1500:1800].drop(columns="cycle")
    groups.to_csv(
        FOLDER / "simulated_sunspots.csv",
        index=False,
        date_format="%Y-%m-%d %H:%M",
        lineterminator="\n",
    )


if __name__ == "__main__":
    main()
