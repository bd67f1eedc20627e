"""Files that a visitor brings. They live in that visitor's session, and last across pages."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from oobcore.dashboard.shell import download, escape_markdown
from oobcore.dashboard.streamlit_internals import forget_uploads
from oobcore.notes import Note, has_kind
from oobcore.sunspots.readers.headers import UnknownColumnsError
from oobcore.tables import AmbiguityError, Hints
from oobcore.tables.sources import Source
from oobcore.tables.text import counted

Result = TypeVar("Result")
_FIELDS = {
    "group": "Group",
    "time": "Date and time",
    "lat": "Latitude",
    "lon": "Carrington longitude",
    "cmd": "CMD (Stonyhurst longitude)",
    "area": "Area",
}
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


@dataclass(repr=False)
class Upload:
    """Files with the visitor's answers about them. A built-in example has no `private_cache`."""

    sources: list[Source]
    hints: Hints = field(default_factory=Hints)
    private_cache: dict[Any, Any] | None = field(default_factory=dict)
    _read: dict[Any, tuple[Hints, Any]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self.key

    def __post_init__(self) -> None:
        digests = [(name, hashlib.sha256(content).hexdigest()) for name, content in self.sources]
        self._digest = hashlib.sha256(repr(digests).encode()).hexdigest()

    @property
    def key(self) -> str:
        """Stands for the files in caches."""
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
        name = reader.__qualname__
        if name not in self._read or self._read[name][0] != self.hints:
            self._read[name] = self.hints, self.asking(lambda: reader(self.sources, self.hints))
        return self._read[name][1]

    def _ask_for_columns(self, columns: list[str]) -> None:
        st.warning("These headers are not known. Say which column holds what.")
        with st.form("_columns"):
            places = [*st.columns(3), *st.columns(3)]
            chosen = {
                name: place.selectbox(label, columns, None, help="Leave it empty if there is none.")
                for place, (name, label) in zip(places, _FIELDS.items(), strict=True)
            }
            if st.form_submit_button("Read the table", type="primary"):
                pairs = (f"{n}=" + re.sub("([,=])", r"\\\1", c) for n, c in chosen.items() if c)
                self.hints = replace(self.hints, columns=",".join(pairs))
                st.rerun()
        st.caption("A group, a time, a latitude, and one of the two longitudes are needed.")
        st.stop()

    def asking(self, work: Callable[[], Result]) -> Result:
        """Do the work; if the files leave a question open, put it to the visitor and wait."""
        try:
            return work()
        except UnknownColumnsError as error:
            self._ask_for_columns(error.columns)
            raise
        except AmbiguityError as question:
            st.warning(escape_markdown(question.question))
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


def _file_name(sent: str) -> str:
    """Undo the escape that a browser puts in place of a quotation mark."""
    return sent.replace("%22", '"')


def upload_box(
    slot: str,
    label: str,
    help: str,
    multiple: bool = False,
    on_change: Callable[[], None] = lambda: None,
) -> Upload | None:
    """The upload kept in `slot`. The box empties after each use, and a button removes the files."""
    state = st.session_state
    kept = f"_upload_{slot}"
    turn = f"_uploads_{slot}"
    box = f"_box_{slot}_{state.get(turn, 0)}"

    def keep(files: list[Any]) -> None:
        if old := state.get(kept):  # its results refer back to it, so they would outlast it
            (old.private_cache or {}).clear()
        state[kept] = (
            Upload([Source(_file_name(f.name), f.getvalue()) for f in files]) if files else None
        )
        state[turn] = state.get(turn, 0) + 1
        on_change()
        forget_uploads(files)

    # A callback is lost if the files arrive while an earlier run is ending. The box's value is not.
    files: Any = st.file_uploader(label, accept_multiple_files=multiple, key=box, help=help)  # type: ignore[call-overload]
    if files:
        keep(files if multiple else [files])
        st.rerun()
    upload = state.get(kept)
    if upload:
        more = f" and {len(upload.names) - 1} more" if len(upload.names) > 1 else ""
        st.caption(
            f"In use: {escape_markdown(upload.names[0])}{more}. It stays in this browser "
            "session; a link does not carry it."
        )
        st.button(
            "Remove",
            key=f"_remove_{slot}",
            on_click=keep,
            args=([],),
            icon=":material/close:",
            help="Forget the upload.",
        )
    return upload


def show_info_notes(notes: list[Note]) -> None:
    """The notes that only describe the work."""
    if texts := [escape_markdown(note) for note in notes if note.level == "info"]:
        st.caption(" ".join(texts))


def show_warnings(upload: Upload | None, notes: list[Note], skipped: pd.DataFrame) -> None:
    """The notes that bear on the result, and the rows that could not be used."""
    notes = [note for note in dict.fromkeys(notes) if note.level == "warning"]
    if notes:
        texts = [escape_markdown(note) for note in notes[:20]] + [
            f"And {len(notes) - 20} more."
        ] * (len(notes) > 20)
        st.info("  \n".join(texts), icon=":material/info:")
    if upload and (upload.hints.encoding or has_kind(notes, "encoding")):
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
    if upload and (
        upload.hints.missing or has_kind(notes, "missing codes") or has_kind(notes, "gross errors")
    ):
        help = "Numbers with commas between them, or none. Empty finds them in each column."
        codes = st.text_input("Missing-value codes", upload.hints.missing, help=help) or None
        if codes != upload.hints.missing:
            upload.hints = replace(upload.hints, missing=codes)
            st.rerun()
    if len(skipped):
        title = f"{counted(len(skipped), 'row')} could not be used in full"
        with st.expander(title, icon=":material/warning:"):
            st.dataframe(skipped.head(1000), hide_index=True)
            download("These rows", lambda: skipped, "skipped_rows.csv")
