"""The questions that a file can leave open, as forms."""

import re

import streamlit as st

from oobcore.dashboard.shell import escape_markdown
from oobcore.sunspots.readers.headers import UnknownColumnsError
from oobcore.tables import AmbiguityError

_FIELDS = {
    "time": "Date",
    "lat": "Latitude",
    "lon": "Carrington longitude",
    "cmd": "or Stonyhurst longitude",
    "area": "Area (optional)",
}
_ENDS = {"birth": "The sighting, or the first one", "death": "The last one, if a row has both"}


def _columns(columns: list[str]) -> str:
    """A table's columns, as `Hints.columns` has them."""
    chosen = {"group": st.selectbox("Group", columns, None)}
    for end, title in _ENDS.items():
        st.markdown(f"**{title}**")
        for place, (part, label) in zip(st.columns(5), _FIELDS.items(), strict=True):
            chosen[f"{end}_{part}"] = place.selectbox(label, columns, None, key=f"_{end}_{part}")
    pairs = [f"{field}=" + re.sub("([,=])", r"\\\1", c) for field, c in chosen.items() if c]
    has_death = any(pair.startswith("death_") for pair in pairs)
    return ",".join(pair if has_death else pair.removeprefix("birth_") for pair in pairs)


def ask(question: AmbiguityError | UnknownColumnsError) -> dict[str, str]:
    """Draw the form. Once it is answered, returns the hint with its value."""
    with st.form(f"_question_{question}", border=False):
        if isinstance(question, AmbiguityError):
            st.warning(escape_markdown(question.question))
            help = "The file does not say, and a guess could be wrong."
            answer = st.selectbox("Which is it?", question.choices, None, help=help)
            hint = question.hint
        else:
            st.warning(f"{escape_markdown(question.cause)} If it has them, say which they are.")
            hint, answer = "columns", _columns(question.columns)
        is_sent = st.form_submit_button("Read the file", type="primary")
    if is_sent and not answer:
        st.error("Choose first.")
    return {hint: answer} if is_sent and answer else {}
