"""The address is the only home of a page's settings. Whatever a visitor does proposes the next one.

Nothing writes to the address while a page is drawn, so each action is one step of the browser's
history. The session remembers only where the menu's links lead.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

import streamlit as st

from oobcore.dashboard.view import Key, View, as_text


@dataclass
class _Trail:
    """The latest proposal, and the addresses before it, which a quick second click still sends."""

    page: type[View] = View
    latest: dict[str, str] = field(default_factory=dict)
    outdated: deque[dict[str, str]] = field(default_factory=lambda: deque(maxlen=20))
    has_acted: bool = False
    last_event: float = 0.0  # the time of the latest one that was proposed
    lock: threading.Lock = field(default_factory=threading.Lock)
    visits: int = 0  # changes of page
    failures: dict[str, Any] = field(default_factory=dict)
    links: dict[type[View], dict[str, str]] = field(default_factory=dict)


def _trail() -> _Trail:
    return st.session_state.setdefault("_trail", _Trail())


def latest() -> Any:
    """The view that an action applies to."""
    trail, sent = _trail(), st.query_params.to_dict()
    return trail.page(trail.latest if sent in trail.outdated else sent)


def _changed(view: View, changes: Mapping[str, Any], resets: Iterable[str] = ()) -> dict[str, str]:
    """The view's address after the `changes`, with whatever its pinned keys need to stay put."""
    kept = {n: t for n, t in view.address.items() if not any(fnmatchcase(n, r) for r in resets)}
    after = {n: as_text(value) for n, value in {**kept, **changes}.items() if value is not None}
    for key in view.declared():
        name = view.part(key.name)
        if key.pinned and name not in (*changes, *resets) and type(view)(after)[key] != view[key]:
            after[name] = as_text(view[key])
    return after


def propose(changes: Mapping[str, Any], resets: Iterable[str] = ()) -> None:
    """Clear the names that match `resets`, and make the `changes`. None clears a name."""
    trail, view = _trail(), latest()
    trail.latest = _changed(view, changes, tuple(resets))
    trail.outdated.append(view.address)
    trail.has_acted, trail.failures = True, {}
    st.query_params.from_dict(trail.latest)


def act_once(events: list[dict[str, Any]], listener: Callable[[dict[str, Any]], None]) -> None:
    """Pass each of a component's events to the `listener`, unless it has been proposed already.

    The browser repeats its latest events, since the next one may end a run at any call of
    Streamlit's, even within `propose`. An ended run may also overlap the next.
    """
    trail = _trail()
    with trail.lock:
        for event in (event for event in events if event["time"] > trail.last_event):
            before = trail.latest
            try:
                listener(event)
            finally:
                if trail.latest is not before:
                    trail.last_event = event["time"]
        if latest().address != st.query_params.to_dict():  # an ended run took every event
            propose({})


def choose(key: Key[Any], value: Any) -> None:
    """Propose a key's value. A default is left out of the address."""
    view = latest()
    is_default = value == view.part(key.default) and not key.pinned
    propose({view.part(key.name): None if is_default else as_text(value)}, key.resets)


def fail(place: str, cause: Any) -> None:
    """End an action with no change. Its `cause` is shown at `place` until the next action."""
    propose({})
    _trail().failures[place] = cause


def failure(place: str) -> Any:
    return _trail().failures.get(place)


def arrive(page: type[View], others: Iterable[type[View]]) -> Any:
    """The view of this run. The links to the `others` take on the keys that they share with it."""
    trail, sent = _trail(), st.query_params.to_dict()
    trail.visits += page is not trail.page
    if page is not trail.page or (sent != trail.latest and not trail.has_acted):  # as after Back
        trail.outdated.clear()
        trail.page, trail.latest, trail.failures = page, sent, {}
    trail.has_acted = False
    view = page(sent)
    for other in others:
        for key in (key for key in view.declared() if key in other.declared()):
            values = {name: sent.get(name) for name in key.names(view)}
            if any(link(other).get(name) != text for name, text in values.items()):
                trail.links[other] = _changed(other(link(other)), values, key.resets)
    trail.links[page] = sent
    return view


def visit() -> int:
    """A number that changes with the page."""
    return _trail().visits


def link(page: type[View]) -> dict[str, str]:
    """The address that the menu's link to a page carries."""
    return _trail().links.get(page, {})
