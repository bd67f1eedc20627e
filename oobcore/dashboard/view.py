"""A page is a function of its view: one frozen value, read from the address and the loaded files.

A page declares its view as a subclass of `View` whose attributes are keys::

    class Simulations(Forest):
        n = Choice("Sample size n", "Rows to train on.", 200, among=(50, 200, 1000))

``view.n`` is then the address's value, or the default. Pages that inherit a key share its value.
Names and values in the address are a released format: add to them, and never change them.
"""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from typing import Any, Generic, TypeVar, overload

T = TypeVar("T")
Address = Mapping[str, str]


def as_text(value: Any) -> str:
    """A value as the address has it."""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, list):
        return ",".join(as_text(item).replace("%", "%25").replace(",", "%2C") for item in value)
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True, eq=False)
class View:
    """What a page shows. `refused` gathers the address's names whose values were not on offer."""

    address: Address = field(default_factory=dict)
    refused: set[str] = field(default_factory=set, repr=False)

    def __getitem__(self, key: "Key[T]") -> T:
        name = self.part(key.name)
        default = self.part(key.default)
        text = self.address.get(name, as_text(default))
        try:
            return default if text == as_text(default) else key.parse(text, self)
        except (ValueError, KeyError):
            self.refused.add(name)
            return default

    def part(self, declared: Any) -> Any:
        """A part of a key's declaration, which may be a function of the view."""
        return declared(self) if callable(declared) else declared

    def key(self, key: "str | Key[Any]") -> "Key[Any]":
        """A key, given as itself or by the name of its attribute."""
        return getattr(type(self), key) if isinstance(key, str) else key

    @classmethod
    @cache
    def declared(cls) -> "list[Key[Any]]":
        return [key for name in dir(cls) if isinstance(key := getattr(cls, name, 0), Key)]


@dataclass(eq=False)
class Key(Generic[T]):
    """A setting. Its label, help, default, name and choices may each be a function of the view.

    A change of it clears the names that match `resets`, whose values would lose their meaning. A
    `pinned` key has a default that depends on the address, for the sake of released links. It
    enters the address whenever another change would move it.
    """

    label: str | Callable[[Any], str]
    help: str | Callable[[Any], str]
    default: T | Callable[[Any], T]
    _: KW_ONLY
    name: str | Callable[[Any], str] = ""
    resets: tuple[str, ...] = ()
    pinned: bool = False

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = self.name or name
        self._attribute = name

    @overload
    def __get__(self, view: None, owner: type) -> "Key[T]": ...
    @overload
    def __get__(self, view: View, owner: type) -> T: ...
    def __get__(self, view: View | None, owner: type) -> "Key[T] | T":
        return self if view is None else vars(view).setdefault(self._attribute, view[self])

    def names(self, view: View) -> list[str]:
        """What it has in the address."""
        return [view.part(self.name)]

    def parse(self, text: str, view: View) -> Any:
        """The value for the address's text. Raises ValueError or KeyError if none is on offer."""
        return text


class Text(Key[str]):
    """Any text."""


class Switch(Key[bool]):
    def parse(self, text: str, view: View) -> bool:
        return {"0": False, "1": True}[text]


class Day(Key[datetime.date | None]):
    FIRST, LAST = datetime.date(1600, 1, 1), datetime.date(2200, 1, 1)

    def parse(self, text: str, view: View) -> datetime.date:
        return min(max(datetime.date.fromisoformat(text), self.FIRST), self.LAST)


@dataclass(eq=False, kw_only=True)
class Number(Key[T]):
    """A number of the type of its bounds, on a slider or in a `box`."""

    within: tuple[Any, Any] | Callable[[Any], tuple[Any, Any]]
    step: float | None = None
    format: str | None = None
    box: bool = False

    def parse(self, text: str, view: View) -> Any:
        low, high = view.part(self.within)
        value = type(low)(text)
        if not low <= value <= high:
            raise ValueError(text)
        return value


def box(label: str, help: str, default: Any, low: float, high: float, step: float) -> Number[Any]:
    """A number that is typed. With a default of None the box may be empty."""
    format = "%d" if isinstance(low, int) else "%g"
    return Number(label, help, default, within=(low, high), step=step, format=format, box=True)


@dataclass(eq=False, kw_only=True)
class Choice(Key[T]):
    """One of `among`, which may map values to labels: in a "list", as "buttons" or as "steps"."""

    among: Mapping[Any, str] | Sequence[Any] | Callable[[Any], Any]
    style: str = "list"

    def labels(self, view: View) -> dict[Any, str]:
        among = view.part(self.among)
        return dict(among) if isinstance(among, Mapping) else {v: as_text(v) for v in among}

    def parse(self, text: str, view: View) -> Any:
        return {as_text(value): value for value in self.labels(view)}[text]


class Several(Choice[list[Any]]):
    """Any number of `among`."""

    def parse(self, text: str, view: View) -> list[Any]:
        by_text = {as_text([value]): value for value in self.labels(view)}
        return [by_text[part] for part in dict.fromkeys(text.split(",")) if part]
