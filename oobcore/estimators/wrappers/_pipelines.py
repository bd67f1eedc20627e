"""Looking inside fitted pipelines and searches."""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from oobcore.runtime.arrays import Array

Steps = list[tuple[str, Any]]

_DECLARING = tuple(
    f"sklearn.{name}"
    for name in (
        "compose",
        "decomposition",
        "feature_extraction",
        "impute",
        "pipeline",
        "preprocessing",
    )
)


def unwrap(model: Any) -> tuple[Steps, Any]:
    """Return the named transformers that X passes through, and the final model."""
    if hasattr(model, "best_estimator_"):
        return unwrap(model.best_estimator_)
    if not isinstance(model, Pipeline):
        return [], model
    later, final = unwrap(model[-1])
    return [
        named for named in model.steps[:-1] if named[1] not in (None, "passthrough")
    ] + later, final


def transform(steps: Steps, X: Any) -> Any:
    for _, step in steps:
        X = step.transform(X)
    return X


def supervised_step(steps: Steps, X: Any, y: Array) -> str | None:
    """Name the first step whose output depends on the responses, if there is one."""
    for name, step in steps:
        inner = step.get_params(deep=True).values() if hasattr(step, "get_params") else ()
        parts = [part for part in (step, *inner) if hasattr(part, "fit")]
        for part in parts:
            if hasattr(part, "__sklearn_tags__") and get_tags(part).target_tags.required:
                return f"{name!r} ({type(part).__name__})"
        # A step that may use y without requiring it, as feature selectors do, must be tried.
        doubtful = any(not type(part).__module__.startswith(_DECLARING) for part in parts)
        if doubtful and _changes_with_y(step, X, y):
            return f"{name!r} ({type(step).__name__})"
        X = step.transform(X)
    return None


def _changes_with_y(step: Any, X: Any, y: Array) -> bool:
    def output(responses: Array) -> Array:
        again = clone(step, safe=False)
        for name in again.get_params() if hasattr(again, "get_params") else ():
            if name.endswith("random_state"):
                again.set_params(**{name: 0})
        result = again.fit(X, responses).transform(X)
        return np.asarray(result.toarray() if issparse(result) else result).astype(str)

    return not np.array_equal(output(y), output(np.random.default_rng(0).permutation(y)))
