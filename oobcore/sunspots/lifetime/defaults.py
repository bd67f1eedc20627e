"""Default settings of the sunspot studies, and the least data that they need."""

import pandas as pd

LEAF_SIZES = {"drift": 40, "position": 2}
LEAST_GROUPS = 10
LEAST_FOR_STUDY = 40  # with fewer groups, held-out coverage says next to nothing
LEAST_PER_CYCLE = 100  # a cycle with fewer shares its model with the others


def default_cycles(catalog: pd.DataFrame, own_files: bool) -> list[int]:
    """All of a user's cycles; of the built-in catalogues, the last that the paper studies."""
    return sorted(map(int, catalog.cycle.unique())) if own_files else [23]
