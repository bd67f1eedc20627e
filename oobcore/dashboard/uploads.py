"""Files that a visitor brings. They live in that visitor's session, and last across pages."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from oobcore.dashboard.shell import download, literal
from oobcore.tables import AmbiguityError, Hints
from oobcore.tables.sources import Source

Result = TypeVar("Result")
_ENCODINGS = (
    None,
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac_roman",
    "cp932",
    "gb18030",
    "cp949",
)


@dataclass
class Upload:
    sources: list[Source]
    hints: Hints = field(default_factory=Hints)
    _read: tuple[Hints, Any] | None = None

    def __post_init__(self) -> None:
        digests = [(name, hashlib.sha256(content).hexdigest()) for name, content in self.sources]
        self._digest = hashlib.sha256(repr(digests).encode()).hexdigest()

    @property
    def key(self) -> str:
        """Stands for the files in caches. Streamlit would hash a large table from a sample only."""
        return f"{self._digest} {self.hints}"

    @property
    def names(self) -> list[str]:
        return [source.name for source in self.sources]

    @property
    def hint_code(self) -> str:
        """The visitor's answers, as a further argument in Python."""
        given = ", ".join(f"{name}={value!r}" for name, value in vars(self.hints).items() if value)
        return f", hints=Hints({given})" if given else ""

    def read(self, reader: Callable[[list[Source], Hints], Result]) -> Result:
        if self._read is None or self._read[0] != self.hints:
            self._read = self.hints, self.asking(lambda: reader(self.sources, self.hints))
        return self._read[1]

    def asking(self, work: Callable[[], Result]) -> Result:
        """Do the work; if the files leave a question open, put it to the visitor and wait."""
        try:
            return work()
        except AmbiguityError as question:
            st.warning(literal(question.question))
            answer = st.selectbox(
                "Which is it?",
                question.choices,
                None,
                help="The file does not say, and a guess could be wrong.",
            )
            if answer is not None:
                self.hints = replace(self.hints, **{question.hint: answer})
                st.rerun()
            st.stop()


def upload_box(
    slot: str,
    label: str,
    help: str,
    several: bool = False,
    on_change: Callable[[], None] = lambda: None,
) -> Upload | None:
    """The upload kept in `slot`. The box empties after each use, and a button removes the files."""
    state, kept, turn = st.session_state, f"_upload_{slot}", f"_uploads_{slot}"
    box = f"_box_{slot}_{state.get(turn, 0)}"

    def keep(files: Any) -> None:
        files = files if isinstance(files, list) else [files] if files else []
        state[kept] = (
            Upload([Source(file.name, file.getvalue()) for file in files]) if files else None
        )
        state[turn] = state.get(turn, 0) + 1
        on_change()

    st.file_uploader(
        label, accept_multiple_files=several, key=box, help=help, on_change=lambda: keep(state[box])
    )  # type: ignore[call-overload]
    upload = state.get(kept)
    if upload:
        more = f" and {len(upload.names) - 1} more" if len(upload.names) > 1 else ""
        st.caption(
            f"In use: {literal(upload.names[0])}{more}. It stays in this browser session; a link "
            "does not carry it."
        )
        st.button(
            "Remove",
            key=f"_remove_{slot}",
            on_click=keep,
            args=(None,),
            icon=":material/close:",
            help="Forget the upload.",
        )
    return upload


def report(upload: Upload | None, notes: list[str], skipped: pd.DataFrame) -> None:
    """What reading assumed, and the rows it could not use."""
    if not notes and skipped.empty:
        return
    title = (
        f"{len(skipped):,} row(s) could not be used in full"
        if len(skipped)
        else "Notes from reading"
    )
    with st.expander(title, expanded=skipped.empty, icon=":material/warning:"):
        for note in list(dict.fromkeys(notes))[:20]:
            st.markdown(literal(note))
        if upload and (upload.hints.encoding or any("clean UTF-8" in note for note in notes)):
            current = _ENCODINGS.index(upload.hints.encoding)
            encoding = st.selectbox(
                "Encoding",
                _ENCODINGS,
                current,
                lambda name: name or "Detect",
                help="The file's code page.",
            )
            if encoding != upload.hints.encoding:
                upload.hints = replace(upload.hints, encoding=encoding)
                st.rerun()
        if len(skipped):
            st.dataframe(skipped.head(1000), hide_index=True)
            download("These rows", lambda: skipped, "skipped_rows.csv")
