"""Where the regions lose at 99%: their size beside the true highest-density region's.

The data are simulated. Two responses are linear in x, and their errors are a mixture of normals.
"""

import warnings
from functools import partial

import numpy as np
from scipy.stats import multivariate_normal
from threadpoolctl import threadpool_limits

from benchmarks.report import heading, row
from oobcore import BlendedForest
from oobcore.runtime.arrays import Array

Mixture = list[tuple[float, float, float]]  # (weight, first coordinate of the mean, deviation)

ERRORS: dict[str, Mixture] = {
    "Normal": [(1, 0, 1)],
    "5% are four times as wide": [(0.95, 0, 1), (0.05, 0, 4)],
    "5% lie in a far mode": [(0.95, 0, 1), (0.05, 10, 1)],
    "2% lie in a far mode": [(0.98, 0, 1), (0.02, 10, 1)],
}
CHOICES = (("fast", "auto"), ("fast", "density"), ("all", "auto"))  # members and shape
ALPHAS = (0.1, 0.01)
N_ROWS = 3000
N_SAMPLES = 3


def _errors(mixture: Mixture, n: int, rng: np.random.Generator) -> Array:
    weights, shifts, deviations = np.transpose(mixture)
    k = rng.choice(len(mixture), n, p=weights)
    return np.outer(shifts[k], [1, 0]) + deviations[k, None] * rng.normal(size=(n, 2))


def _least_size(mixture: Mixture, alpha: float) -> float:
    """Compute the root of the area of {f >= c}, which is E[1{f(e) >= c} / f(e)]."""
    errors = _errors(mixture, 400_000, np.random.default_rng(0))
    f = sum(w * multivariate_normal([shift, 0], sd**2).pdf(errors) for w, shift, sd in mixture)
    return float(np.sqrt(np.mean((f >= np.quantile(f, alpha)) / f)))


def _sizes(mixture: Mixture, seed: int) -> list[float]:
    """For each level and choice, the mean size of regions scaled to cover exactly that level."""
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (3 * N_ROWS, 3))
    y = 3 * X[:, :2] + _errors(mixture, len(X), rng)
    blend = partial(BlendedForest, n_estimators=100, random_state=seed)
    models = {kind: blend(members=kind).fit(X[:N_ROWS], y[:N_ROWS]) for kind in ("fast", "all")}
    sizes = []
    for alpha in ALPHAS:
        for members, shape in CHOICES:
            regions = models[members].predict_regions(X[N_ROWS:], alpha, shape)
            factor = np.quantile(regions.surprise(y[N_ROWS:]), 1 - alpha)
            sizes.append(float(np.exp(regions[:200].scaled(factor).log_sizes()).mean()))
    return sizes


def main() -> None:
    columns = [f"{1 - alpha:.0%}: {', '.join(names)}" for alpha in ALPHAS for names in CHOICES]
    heading("Size over the least possible", "Errors", *columns)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name, mixture in ERRORS.items():
            sizes = np.mean([_sizes(mixture, seed) for seed in range(N_SAMPLES)], axis=0)
            least = np.repeat([_least_size(mixture, alpha) for alpha in ALPHAS], len(CHOICES))
            row(name, *(f"{ratio:.2f}" for ratio in sizes / least))
