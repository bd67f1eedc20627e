"""Keys, views and the changes of an address, without a page."""

import datetime
import random

import pytest

from oobcore.dashboard.address import _changed
from oobcore.dashboard.coverage.keys import CoverageView
from oobcore.dashboard.view import Choice, Day, Number, Several, Switch, Text, View, as_text
from oobcore.dashboard.your_data.keys import TableView

ODD = ["a,b", "100%", "%2C", " ", "ü"]


class Example(View):
    count = Number("", "", 3, within=(1, 9))
    share = Number("", "", None, within=(0.0, 1.0))
    kind = Choice("", "", "a,b", among=ODD)
    columns = Several("", "", ["ü"], among=ODD)
    on = Switch("", "", True)
    day = Day("", "", None)
    words = Text("", "", "")


@pytest.mark.parametrize("seed", range(20))
def test_a_value_comes_back_from_its_text(seed):
    rng = random.Random(seed)
    values = {
        "count": rng.randint(1, 9),
        "share": rng.choice([None, round(rng.random(), 6)]),
        "kind": rng.choice(ODD),
        "columns": rng.sample(ODD, rng.randint(0, 5)),
        "on": rng.random() < 0.5,
        "day": rng.choice([None, datetime.date(rng.randint(1700, 2100), 2, 28)]),
        "words": rng.choice(ODD),
    }
    view = Example({name: as_text(value) for name, value in values.items()})
    assert {name: getattr(view, name) for name in values} == values
    assert not view.refused


@pytest.mark.parametrize("text", ["nan", "inf", "-1", "1e999", "x,y", "2020-13-01", "\0"])
@pytest.mark.parametrize("name", ["count", "share", "kind", "columns", "on", "day"])
def test_a_value_that_is_not_on_offer_gives_the_default_and_is_reported(name, text):
    view = Example({name: text})
    assert getattr(view, name) == getattr(Example(), name)
    assert view.refused == {name}


def test_a_view_cannot_be_changed():
    with pytest.raises(AttributeError):
        Example().address = {"count": "4"}


@pytest.mark.parametrize(
    ("kind", "starts", "changes"),
    [
        (
            TableView,
            [{}, {"line": "5"}, {"example": "wind"}, {"adaptive": "1"}, {"shape": "density"}],
            {"level": "80", "seed": "1", "leaf": "4", "line": "7", "blend": "1", "shape": "ball"},
        ),
        (
            CoverageView,
            [{}, {"kappa": "200"}, {"results": "full"}],
            {"scenario": "linear", "kappa": "10", "alpha": "0.05", "results": "live", "run": "0"},
        ),
    ],
)
def test_no_change_moves_a_default_that_released_links_depend_on(kind, starts, changes):
    rng = random.Random(0)
    pinned = [key for key in kind.declared() if key.pinned]
    for start in starts * 10:
        view = kind(start)
        for name in rng.choices(list(changes), k=8):
            after = kind(_changed(view, {name: rng.choice([changes[name], None])}))
            assert all(after[key] == view[key] for key in pinned if key.name != name)
            view = after
