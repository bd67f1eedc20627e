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


def cached(entries: int, private: int | None = None) -> Callable[[Function], Function]:
    """Keep a function's latest results, by the repr of its arguments.

    If the first argument has a dictionary ``private_cache``, they are kept in that: as many, or
    `private` of them.
    """

    def decorate(function: Function) -> Function:
        def remembering(size: int) -> Any:
            store: Any = cachetools.TTLCache(size, _LIFETIME)
            wrap = cachetools.cached(
                store, lambda *a, **k: repr((a, k)), condition=threading.Condition()
            )
            return wrap(lambda *args, **kwargs: function(*args, **kwargs))

        shared = remembering(entries)

        @wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            own = getattr(args[0], "private_cache", None) if args else None
            if own is None:
                return shared(*args, **kwargs)
            if function not in own:
                own[function] = remembering(private or entries)
            return own[function](*args, **kwargs)

        return call  # type: ignore[return-value]

    return decorate
