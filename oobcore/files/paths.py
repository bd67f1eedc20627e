"""Where oobcore's own files are, how a user's path is resolved, and how files are written."""

import contextlib
import errno
import os
import shutil
import stat
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import platformdirs

PACKAGE = Path(__file__).parents[1]
# A wheel carries app.py, pages/ and data/ inside the package; a checkout has them beside it.
APP = PACKAGE / "_app" if (PACKAGE / "_app").is_dir() else PACKAGE.parent
DATA = APP / "data"


def user_path(path: Any) -> Path:
    """Read a path that a user gave. A leading ``~`` is the home folder, whatever the shell."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"Expected the path of a file or folder, not {type(path).__name__}.")
    return Path(os.path.expanduser(path))


def cache_folder() -> Path:
    """The folder for things that can be rebuilt: ``OOBCORE_CACHE``, or the user's cache."""
    return user_path(os.environ.get("OOBCORE_CACHE") or platformdirs.user_cache_dir("oobcore"))


def files_in(path: Path) -> list[Path]:
    """List the files that an input stands for: all those under a folder, or else itself."""
    return [file for file in sorted(path.rglob("*")) if file.is_file()] if path.is_dir() else [path]


def refuse_overwriting(inputs: Iterable[Any], outputs: Iterable[Any]) -> None:
    """Refuse an output that is an input or another output, by any name. None is no output."""
    taken = {_identity(file) for path in inputs for file in files_in(user_path(path))}
    for path in map(user_path, filter(None, outputs)):
        if path.is_char_device():  # such as /dev/null, which holds nothing to lose
            continue
        if _identity(path) in taken:
            raise ValueError(
                f"Writing {path} would replace an input or another output. Choose another name."
            )
        taken.add(_identity(path))


def _identity(path: Path) -> Any:
    """Give a value that all the names of one file share: through links, and in any case."""
    real = os.path.realpath(path)
    try:
        status = os.stat(real)
    except OSError:
        return os.path.normcase(real)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(real)


@contextlib.contextmanager
def whole_file(path: Any) -> Iterator[Path]:
    """Yield a scratch path, whose content goes to `path` only if the block ends well.

    A file keeps its mode, owner and links. One that is read-only is refused.
    """
    path = user_path(path)
    old = path.stat() if path.exists() else None
    if old and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    # Renaming would put a plain file in place of a pipe or a device, and would part hard links.
    in_place = old and (not stat.S_ISREG(old.st_mode) or old.st_nlink > 1)
    with _copied_into(path) if in_place else _renamed_to(path, old) as scratch:
        yield scratch


@contextlib.contextmanager
def _copied_into(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder) / "part"
        yield scratch
        with scratch.open("rb") as source, path.open("wb") as target:
            shutil.copyfileobj(source, target)


@contextlib.contextmanager
def _renamed_to(path: Path, old: os.stat_result | None) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{uuid.uuid4().hex}.part")
    scratch.touch(0o600 if old else 0o666)
    try:
        yield scratch
        if old:
            with contextlib.suppress(OSError, AttributeError):  # it takes privileges, and POSIX
                os.chown(scratch, old.st_uid, old.st_gid)
            scratch.chmod(stat.S_IMODE(old.st_mode))
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_whole(path: Any, content: bytes) -> None:
    """Write a file whole or not at all."""
    with whole_file(path) as scratch:
        scratch.write_bytes(content)
