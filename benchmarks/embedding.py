"""Test error of splits on the embedding, against the Fréchet criterion, on simulated data."""

import warnings

import numpy as np

from benchmarks.report import heading, row
from oobcore import MetricForest
from oobcore.runtime.arrays import Array
from oobcore.spaces import SPD, Hyperboloid, Rotations, Space, Sphere, Torus

ROWS = 200
TEST_ROWS = 400
TREES = 60
SAMPLES = 8
# Each space's size of the signal and of the noise: concentrated, then widely spread.
SPREADS = {"Concentrated": (0.4, 0.2), "Widely spread": (2.0, 0.8)}


def sample(
    space: Space, base: Array, signal: float, noise: float, count: int, seed: int
) -> tuple[Array, Array]:
    """Five predictors, of which three move the mean in different directions."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (count, 5))
    effects = np.column_stack([X[:, 0], np.sin(3 * X[:, 1]) / 2, X[:, 0] * X[:, 2]])
    ways = rng.normal(size=(3, space.dim))
    means = space.exp(base, signal * effects @ (ways / np.linalg.norm(ways, axis=1, keepdims=True)))
    return X, space.exp(means, rng.normal(0, noise / np.sqrt(space.dim), (count, space.dim)))


def _ill_conditioned(q: int) -> Array:
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(q, q)))[0]
    return turn * np.logspace(-4, 4, q) @ turn.T


def _excess(space: Space, base: Array, spread: tuple[float, float], seed: int) -> float:
    X, y = sample(space, base, *spread, ROWS + TEST_ROWS, seed)
    errors = []
    for criterion in ("embedding", "frechet"):
        forest = MetricForest(
            space, n_estimators=TREES, random_state=seed, n_jobs=-1, criterion=criterion
        )
        predictions = forest.fit(X[:ROWS], y[:ROWS]).predict(X[ROWS:])
        errors.append(np.mean(space.distance(predictions, y[ROWS:]) ** 2))
    return float(errors[0] / errors[1] - 1)


def main() -> None:
    cases: dict[str, tuple[Space, Array]] = {
        "`Sphere(1)`": (Sphere(1), np.eye(2)[0]),
        "`Sphere(2)`": (Sphere(2), np.eye(3)[0]),
        "`Sphere(9)`": (Sphere(9), np.eye(10)[0]),
        "`Torus(2)`": (Torus(2), np.zeros(2)),
        "`Rotations()`": (Rotations(), np.eye(3)),
        "`Hyperboloid(2)`": (Hyperboloid(2), np.eye(3)[0]),
        "The same, 5 from the vertex": (Hyperboloid(2), np.array([np.cosh(5), np.sinh(5), 0])),
        "`SPD(2)`": (SPD(2), np.eye(2)),
        "`SPD(3)`": (SPD(3), np.eye(3)),
        "The same, condition 10⁸": (SPD(3), _ill_conditioned(3)),
        "`SPD(5)`, condition 10⁸": (SPD(5), _ill_conditioned(5)),
    }
    heading("Change in test MSE: the mean, and the range over samples", "Space", *SPREADS)
    warnings.simplefilter("ignore")
    for name, (space, base) in cases.items():
        runs = [
            [_excess(space, base, spread, seed) for seed in range(SAMPLES)]
            for spread in SPREADS.values()
        ]
        row(name, *(f"{np.mean(r):+.1%} ({min(r):+.1%} to {max(r):+.1%})" for r in runs))
