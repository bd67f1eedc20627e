"""Files that a visitor brings. The session holds them, and the address names the one in use.

The visitor's answers about a file are in the address too, as ``file_sheet`` is for ``file``.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any, TypeVar

import streamlit as st

from oobcore.dashboard import address
from oobcore.dashboard.questions import ask
from oobcore.dashboard.shell import AwaitingInput, escape_markdown, show_failure
from oobcore.dashboard.streamlit_internals import forget_uploads
from oobcore.dashboard.view import Choice, Key, Text, View
from oobcore.dashboard.widgets import control
from oobcore.sunspots.readers.headers import UnknownColumnsError
from oobcore.tables import AmbiguityError, Hints
from oobcore.tables.sources import Source

Result = TypeVar("Result")
_HELD = 2  # uploads to a box, so that Back returns to the one before
_CODE_PAGES = "cp1252 cp1250 cp1251 cp1253 cp1254 mac_roman cp932 gb18030 cp949"


@dataclass(repr=False)
class Upload:
    """Files with the answers about them. A built-in example has no `private_cache`."""

    sources: list[Source]
    hints: Hints = field(default_factory=Hints)
    private_cache: dict[Any, Any] | None = field(default_factory=dict)
    box: str = ""  # the name of its key in the address
    place: str = ""  # the label of its box, which no other page's box has
    digest: str = ""
    _read: dict[Any, tuple[Hints, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.digest:
            parts = [(name, hashlib.sha256(content).digest()) for name, content in self.sources]
            self.digest = hashlib.sha256(repr(parts).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"{self.digest} {self.hints}"

    @property
    def names(self) -> list[str]:
        return [source.name for source in self.sources]

    @property
    def title(self) -> str:
        return self.names[0] + f" and {len(self.names) - 1} more" * (len(self.names) > 1)

    @property
    def token(self) -> str:
        """Stands for the files in the address."""
        return f"{self.title}~{self.digest[:8]}"

    @property
    def hint_code(self) -> str:
        """The visitor's answers, as a further argument in Python."""
        given = ", ".join(f"{name}={value!r}" for name, value in vars(self.hints).items() if value)
        return f", hints=Hints({given})" if given else ""

    def read(self, reader: Callable[[list[Source], Hints], Result]) -> Result:
        name = reader.__qualname__
        if name not in self._read or self._read[name][0] != self.hints:
            self._read[name] = self.hints, reader(self.sources, self.hints)
        return self._read[name][1]

    def asking(self, work: Callable[[], Result]) -> Result:
        """Do the work. If the files leave a question open, put it to the visitor and wait."""
        try:
            return work()
        except (AmbiguityError, UnknownColumnsError) as question:
            if answers := ask(question):
                address.propose({f"{self.box}_{hint}": text for hint, text in answers.items()})
                st.rerun()
            raise AwaitingInput from None


def held() -> dict[str, Upload]:
    """The session's uploads, by token, oldest first."""
    return st.session_state.setdefault("_uploads", {})


class File(Key[Upload | None]):
    def parse(self, text: str, view: View) -> Upload:
        if text not in held():
            raise FileNotFoundError(
                f"This view is of the upload {text.rpartition('~')[0]}, which a link or a reload "
                "does not carry. Upload it again to keep its settings, or press Remove by its name."
            )
        return replace(held()[text], hints=self.hints(view), box=str(self.name))

    def hints(self, view: View) -> Hints:
        return Hints(*(view.address.get(name) for name in self.names(view)[1:]))

    def names(self, view: View) -> list[str]:
        return [str(self.name), *(f"{self.name}_{hint}" for hint in vars(Hints()))]

    def use(self, upload: Upload | None) -> None:
        """Propose these files, with their answers. The settings that were made for others go."""
        view = address.latest()
        values = [upload.token, *vars(upload.hints).values()] if upload else []
        is_same = upload and upload.token == view.address.get(self.name)
        address.propose(dict(zip_longest(self.names(view), values)), () if is_same else self.resets)


def _forget(token: str) -> None:
    if upload := held().pop(token, None):  # its results refer back to it, so would outlast it
        (upload.private_cache or {}).clear()


def _accept(key: File, upload: Upload, check: Callable[[Upload], Any]) -> None:
    try:
        check(upload)
    except (AmbiguityError, UnknownColumnsError) as question:
        address.fail(f"{upload.box}?", (upload, question.with_traceback(None)))
    except (ValueError, OSError) as error:
        address.fail(upload.box, f"{upload.title} was not loaded. {error}")
        st.toast(f"{escape_markdown(upload.title)} cannot be used. The reason is under its box.")
    else:
        held()[upload.token] = held().pop(upload.token, upload)
        for token in [t for t, other in held().items() if other.place == upload.place][:-_HELD]:
            _forget(token)
        key.use(upload)


@st.dialog("A question about this file", width="large", on_dismiss=lambda: address.propose({}))
def _ask_first(key: File, upload: Upload, question: Any, check: Callable[[Upload], Any]) -> None:
    if answers := ask(question):
        _accept(key, replace(upload, hints=replace(upload.hints, **answers)), check)
        st.rerun()


def upload_box(
    view: View, name: str, check: Callable[[Upload], Any], many: bool = True, is_used: bool = True
) -> None:
    """The box for the view's file `name`. Files that `check` refuses change only a message."""
    key, state = getattr(type(view), name), st.session_state
    turn = state.get(f"_turn_{name}", 0)  # a new box is an empty one
    # A callback is lost if the files arrive while an earlier run is ending. The box's value is not.
    sent: Any = st.file_uploader(key.label, None, many, f"_box_{name}_{turn}", key.help)  # type: ignore[call-overload]
    if sent:
        files = sent if many else [sent]
        # A browser escapes the quotation marks in a file's name.
        sources = [Source(file.name.replace("%22", '"'), file.getvalue()) for file in files]
        upload = Upload(sources, box=name, place=key.label)
        if upload.token == view.address.get(name):  # it has come again, after a reload
            upload.hints = key.hints(view)
        _accept(key, upload, check)
        state[f"_turn_{name}"] = turn + 1
        forget_uploads(files)
        st.rerun()
    status = st.container()  # one place, so that what follows keeps its own
    with status:
        show_failure(name)
    if waiting := address.failure(f"{name}?"):
        _ask_first(key, waiting[0], waiting[1], check)
    if token := view.address.get(name):

        def remove() -> None:
            key.use(None)
            if token not in address.latest().address.values():  # another box may have it too
                _forget(token)

        with status.container(horizontal=True, vertical_alignment="center"):
            use = "Gone" if token not in held() else "In use" if is_used else "Not in use"
            st.caption(f"{use}: {escape_markdown(token.rpartition('~')[0])}")
            st.button("Remove", f"_remove_{name}", "Forget the upload.", remove, type="tertiary")


def reading_controls(view: View, name: str, has_codes: bool = False) -> None:
    """How the file `name` is read. They stay, whatever becomes of the reading."""
    if name not in view.address:
        return
    title = f"How the {'second ' * (name == 'new_rows')}file is read"
    with st.expander(title, icon=":material/description:"):
        pages = {None: "Detect"} | {page: page for page in _CODE_PAGES.split()}
        help = "The file's code page."
        control(view, Choice("Encoding", help, None, name=f"{name}_encoding", among=pages))
        if has_codes:
            help = "Numbers with commas between them, or none. Empty finds them in each column."
            control(view, Text("Missing-value codes", help, "", name=f"{name}_missing"))
        for hint in sorted(vars(Hints()).keys() - {"encoding", "missing"}):
            if given := view.address.get(f"{name}_{hint}"):
                label = escape_markdown(f"Ask again ({hint.replace('_', ' ')}: {given})")
                st.button(label, on_click=address.propose, args=({f"{name}_{hint}": None},))
