"""Remembering results between runs of a page.

What comes from a visitor's files is kept with that visitor's upload, and goes when it is removed.
Everything else is shared. Streamlit's own caches could do neither that nor show a fit's progress.
"""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import cachetools

from oobcore.dashboard.memory import ModelCache

Function = TypeVar("Function", bound=Callable[..., Any])
_LIFETIME = 6 * 3600  # seconds
_MODELS = ModelCache(200, _LIFETIME, budget=750e6), threading.Condition()


def _new_store(entries: int) -> tuple[Any, threading.Condition]:
    return cachetools.TTLCache(entries, _LIFETIME), threading.Condition()


def cached(entries: int, models: bool = False) -> Callable[[Function], Function]:
    """Keep a function's latest results, by the repr of its arguments.

    If the first argument has a dictionary ``private_cache``, they are kept in that. Results that
    hold fitted `models` differ a hundredfold in size. So those that are shared count against one
    budget of bytes, and not against `entries`.
    """

    def decorate(function: Function) -> Function:
        def memoized(store: Any, condition: threading.Condition) -> Any:
            wrap = cachetools.cached(
                store, lambda *a, **k: (function, repr((a, k))), condition=condition
            )
            return wrap(lambda *args, **kwargs: function(*args, **kwargs))

        shared = memoized(*(_MODELS if models else _new_store(entries)))

        @wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            private = getattr(args[0], "private_cache", None) if args else None
            if private is None:
                return shared(*args, **kwargs)
            if function not in private:
                private[function] = memoized(*_new_store(entries))
            return private[function](*args, **kwargs)

        return call  # type: ignore[return-value]

    return decorate
