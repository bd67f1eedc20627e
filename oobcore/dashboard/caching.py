"""Remembering results between runs of a page.

What comes from a visitor's files is kept with that visitor's upload, and goes when it is removed.
Everything else is shared. Streamlit's own caches could do neither that nor show a fit's progress.
"""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import cachetools

Function = TypeVar("Function", bound=Callable[..., Any])
_LIFETIME = 6 * 3600  # seconds


def cached(entries: int) -> Callable[[Function], Function]:
    """Keep a function's latest results, by the repr of its arguments.

    If the first argument has a dictionary ``private_cache``, they are kept in that.
    """

    def decorate(function: Function) -> Function:
        def remembering() -> Any:
            store: Any = cachetools.TTLCache(entries, _LIFETIME)
            wrap = cachetools.cached(
                store, lambda *a, **k: repr((a, k)), condition=threading.Condition()
            )
            return wrap(lambda *args, **kwargs: function(*args, **kwargs))

        shared = remembering()

        @wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            private = getattr(args[0], "private_cache", None) if args else None
            if private is None:
                return shared(*args, **kwargs)
            if function not in private:
                private[function] = remembering()
            return private[function](*args, **kwargs)

        return call  # type: ignore[return-value]

    return decorate
