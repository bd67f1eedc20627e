"""A component's events count once, wherever Streamlit ends the run that reads them."""

from contextlib import suppress
from types import SimpleNamespace

import pytest

from oobcore.dashboard import address


class Ended(BaseException):
    """Stands for Streamlit's exception that ends a run."""


class Query(dict):
    to_dict = dict.copy

    def from_dict(self, given):
        self.clear()
        self.update(given)


@pytest.mark.parametrize("after_proposing", [False, True])
@pytest.mark.parametrize("last", [1, 2, 3])
def test_each_event_counts_once_in_an_ended_run(monkeypatch, last, after_proposing):
    streamlit = SimpleNamespace(session_state={}, query_params=Query(count="0"))
    monkeypatch.setattr(address, "st", streamlit)
    events = [{"time": time} for time in (1, 2, 3)]

    def count(event):
        address.propose({"count": int(address.latest().address["count"]) + 1})

    def count_until_ended(event):
        if event["time"] < last or after_proposing:
            count(event)
        if event["time"] == last:
            raise Ended

    with suppress(Ended):
        address.act_once(events, count_until_ended)
    streamlit.query_params = Query(count="0")  # the browser has not heard of any change
    address.act_once(events, count)
    assert streamlit.query_params == {"count": "3"}
