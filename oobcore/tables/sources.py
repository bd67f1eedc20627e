"""From paths, folders and archives to named bytes. Archives are only ever read in memory."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple

from oobcore.files.paths import files_in, user_path

MAX_BYTES = 200 * 10**6
MAX_MEMBERS = 10_000
_MAX_DEPTH = 4
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
)


class Source(NamedTuple):
    name: str
    content: bytes


class LimitError(ValueError):
    """The input is past one of the stated limits."""


class _DamageError(ValueError):
    """Already names the broken archive, so an enclosing one passes it on."""


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK") and b"xl/workbook.xml" in content


def collect(inputs: Any) -> list[Source]:
    """The plain files in a path, a `Source`, or several of them."""
    if isinstance(inputs, str | os.PathLike | Source) or not isinstance(inputs, Iterable):
        inputs = [inputs]
    collector = _Collector()
    sources = [source for item in inputs for source in collector.visit(item)]
    if not sources:
        raise ValueError("There are no files to read: the folder or archive is empty.")
    return sources


def _is_clutter(name: str) -> bool:
    """What operating systems and Excel leave beside the real files."""
    path = PurePosixPath(name.replace("\\", "/"))
    hidden = any(
        part.startswith((".", "__MACOSX")) and part not in (".", "..") for part in path.parts
    )
    return hidden or path.name.startswith("~$") or path.name.lower() in ("thumbs.db", "desktop.ini")


class _Collector:
    """Keeps the count of bytes and files, which the limits apply to in total."""

    def __init__(self) -> None:
        self._bytes = self._members = 0

    def visit(self, item: Any) -> Iterator[Source]:
        if isinstance(item, Source):
            yield from self._open(item.name, io.BytesIO(item.content), 0)
            return
        root = user_path(item)
        for path in files_in(root):
            if _is_clutter(str(path.relative_to(root))):
                continue
            self._count(1)
            try:
                with path.open("rb") as file:
                    yield from self._open(path.name, file, 0)
            except OSError as error:
                raise ValueError(f"Cannot read {path}: {error.strerror}.") from None

    def _count(self, members: int) -> None:
        self._members += members
        if self._members > MAX_MEMBERS:
            raise LimitError(
                f"There are more than {MAX_MEMBERS:,} files, which is the limit. Give fewer at a "
                "time."
            )

    def _check_size(self, name: str, size: int) -> None:
        if self._bytes + size > MAX_BYTES:
            raise LimitError(
                f"With {name} the data pass the limit of {MAX_BYTES // 10**6} MB unpacked. Give "
                "less at a time."
            )

    def _open(self, name: str, file: IO[bytes], depth: int) -> Iterator[Source]:
        content = file.read(MAX_BYTES - self._bytes + 1)
        self._check_size(name, len(content))
        if depth > _MAX_DEPTH:
            raise LimitError(f"{name} is an archive inside too many others. Unpack it first.")
        unpacker = next(
            (opener for magic, opener in _COMPRESSED.items() if content.startswith(magic)), None
        )
        try:
            if unpacker:
                yield from self._open(name, unpacker(io.BytesIO(content)), depth + 1)
            elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield from self._open_zip(name, content, depth)
            elif content[257:262] == b"ustar":
                yield from self._open_tar(content, depth)
            else:
                self._bytes += len(content)
                yield Source(name, content)
        except (LimitError, _DamageError):
            raise
        except (*_DAMAGE, ValueError) as error:
            raise _DamageError(
                f"{name} is a damaged or password-protected archive. Pack it again."
            ) from error

    def _open_zip(self, name: str, content: bytes, depth: int) -> Iterator[Source]:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            self._count(len(members))
            size = sum(member.file_size for member in members)
            self._check_size(name, size)
            if "xl/workbook.xml" in archive.namelist():
                self._bytes += size
                yield Source(name, content)
                return
            for member in members:
                if not member.is_dir() and not _is_clutter(member.filename):
                    yield from self._open(member.filename, archive.open(member), depth + 1)

    def _open_tar(self, content: bytes, depth: int) -> Iterator[Source]:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            for member in archive:
                self._count(1)
                file = archive.extractfile(member) if member.isfile() else None
                if file and not _is_clutter(member.name):
                    yield from self._open(member.name, file, depth + 1)
