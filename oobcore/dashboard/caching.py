"""Remembering results between runs of a page.

What comes from a visitor's files is kept with that visitor's upload, and goes when it is removed.
Everything else is shared. Streamlit's own caches could do neither that nor show a fit's progress.
"""

import threading
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar

import cachetools

from oobcore.dashboard import jobs
from oobcore.dashboard.memory import ModelCache

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_LIFETIME = 6 * 3600  # seconds
_ABSENT = object()


class _Store(NamedTuple):
    results: Any
    lock: threading.Lock

    @classmethod
    def of(cls, entries: int) -> "_Store":
        return cls(cachetools.TTLCache(entries, _LIFETIME), threading.Lock())

    def get(self, key: Any) -> Any:
        with self.lock:
            return self.results.get(key, _ABSENT)


_MODELS = _Store(ModelCache(200, _LIFETIME, budget=750e6), threading.Lock())


class Cached(Generic[Arguments, Result]):
    """A function that keeps its latest results, and computes a missing one as a job."""

    def __init__(self, function: Callable[Arguments, Result], entries: int, models: bool) -> None:
        update_wrapper(self, function, updated=())
        self._function = function
        self._entries = entries
        self._shared = _MODELS if models else _Store.of(entries)

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        store, key = self._place(args, kwargs)

        def compute() -> Result:
            if (result := store.get(key)) is _ABSENT:  # another job may just have ended
                result = self._function(*args, **kwargs)
                with store.lock:
                    store.results[key] = result
            return result

        result = store.get(key)
        return jobs.result_of((id(store), key), compute) if result is _ABSENT else result

    def has(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> bool:
        """Whether this call would return at once."""
        store, key = self._place(args, kwargs)
        return store.get(key) is not _ABSENT

    def _place(self, args: Any, kwargs: Any) -> tuple[_Store, Any]:
        private = getattr(args[0], "private_cache", None) if args else None
        store = self._shared
        if private is not None:
            store = private.setdefault(self, _Store.of(self._entries))
        return store, (self, repr((args, kwargs)))


def cached(
    entries: int, models: bool = False
) -> Callable[[Callable[Arguments, Result]], Cached[Arguments, Result]]:
    """Keep a function's latest results, by the repr of its arguments.

    If the first argument has a dictionary ``private_cache``, they are kept in that. Results that
    hold fitted `models` differ a hundredfold in size. So those that are shared count against one
    budget of bytes, and not against `entries`.
    """
    return partial(Cached, entries=entries, models=models)
