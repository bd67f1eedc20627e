"""Fetching a file within a deadline."""

import hashlib
import queue
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from oobcore.paths import write_whole

Progress = Callable[[str, int, int], None]
_PATIENCE = 30  # a whole file may take this many time-outs
_MAX_BYTES = 100 * 2**20


class NotOnServerError(OSError):
    """The server answered, and does not have the file."""


def download(
    url: str, timeout: float, progress: Progress | None = None, patience: float = _PATIENCE
) -> bytes:
    """Return the file, or raise an OSError whose text is the cause.

    A thread does the reading, because a server that drips bytes never trips a socket's time-out.
    """
    import requests

    pieces: queue.SimpleQueue[tuple[bytes, int] | OSError] = queue.SimpleQueue()
    given_up = threading.Event()

    def read() -> None:
        try:
            with requests.get(url, stream=True, timeout=timeout) as reply:
                if not reply.ok:
                    kind = NotOnServerError if reply.status_code == 404 else OSError
                    return pieces.put(kind(f"the server answered {reply.status_code}"))
                total = int(reply.headers.get("content-length", 0))
                for chunk in reply.iter_content(1 << 14):
                    if given_up.is_set():
                        return None
                    pieces.put((chunk, total))
            pieces.put((b"", total))
        except (OSError, ValueError):
            pieces.put(OSError("the connection failed, broke off or timed out"))

    threading.Thread(target=read, daemon=True).start()
    content, deadline = bytearray(), time.monotonic() + patience * timeout
    try:
        while len(content) <= _MAX_BYTES:
            piece = pieces.get(timeout=max(0, deadline - time.monotonic()))
            if isinstance(piece, OSError):
                raise piece
            if not piece[0]:
                return bytes(content)
            content += piece[0]
            if progress:
                progress(url.rpartition("/")[2], len(content), piece[1])
        raise OSError("the file is far larger than expected")
    except queue.Empty:
        raise OSError("the server is too slow, so the download timed out") from None
    finally:
        given_up.set()


def is_intact(path: Path, checksum: str) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == checksum


def by_hand(checksums: Mapping[str, str], base: str, folder: Path) -> str:
    names = list(checksums)
    files = " and ".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]}"
    return f"To do it by hand, save {files} from {base} in {folder}"


def fetch_files(
    checksums: Mapping[str, str], base: str, folder: Path, timeout: float, progress: Progress | None
) -> None:
    """Download each file that `folder` lacks. A file appears only once its SHA-256 is right."""
    for name, checksum in checksums.items():
        try:
            if is_intact(folder / name, checksum):
                continue
            folder.mkdir(parents=True, exist_ok=True)
            content = download(base + name, timeout, progress)
            if hashlib.sha256(content).hexdigest() != checksum:
                raise OSError("what arrived has the wrong checksum")
            write_whole(folder / name, content)
        except OSError as error:
            cause = f"{folder} cannot be written to" if error.errno else error
            kind = PermissionError if error.errno else type(error)
            raise kind(
                f"Could not download {name}: {cause}. {by_hand(checksums, base, folder)}"
            ) from error
