"""Random numbers as a pure function of (seed, counter), so no result depends on threads."""

import numpy as np

from oobcore.runtime.arrays import Array
from oobcore.runtime.jit import inlined_helper, kernel


@inlined_helper
def mix(seed: int, counter: int) -> int:
    """Output number `counter` of the SplitMix64 generator (Steele, Lea and Flood, 2014)."""
    z = np.uint64(seed) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))  # type: ignore[return-value]


@inlined_helper
def uniform(seed: int, counter: int) -> float:
    return mix(seed, counter) * 2.0**-53


@kernel
def bootstrap(seeds: Array, counts: Array) -> None:
    """For each seed, count how often each unit is drawn in as many draws as there are units."""
    n = counts.shape[1]
    for t in range(len(seeds)):
        for draw in range(n):
            counts[t, np.uintp(uniform(seeds[t], draw) * n)] += 1
