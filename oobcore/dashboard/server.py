"""Starting the dashboard."""

import asyncio
import contextlib
import os
import re
import socket
import sys
import threading
import time
import tomllib
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.middleware import Middleware

from oobcore.dashboard import warmup
from oobcore.dashboard.readiness import imported
from oobcore.files.paths import APP


def _is_local(scope: Any) -> bool:
    """Whether the browser itself is on this machine, and not a proxy."""
    headers = dict(scope["headers"])
    host = headers.get(b"host", b"")
    return host.startswith((b"127.0.0.1:", b"localhost:")) and b"x-forwarded-for" not in headers


class _AfterImports:
    """Hold a visitor's session until the library is imported, so that two threads never do it.

    The browser meanwhile loads Streamlit's own files.
    """

    def __init__(self, app: Any) -> None:
        self._app = app

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        while scope["type"] == "websocket" and not imported.is_set():
            await asyncio.sleep(0.02)
        if scope["type"] == "http" and _is_local(scope):  # compressing would only cost time
            scope["headers"] = [pair for pair in scope["headers"] if pair[0] != b"accept-encoding"]
        await self._app(scope, receive, send)


def _free_port(host: str, ports: Sequence[int]) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in ports:
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            cause = error.strerror
        else:
            return port
    raise OSError(f"Cannot listen on {host}, port {ports[0]}: {cause}. Try another --port.")


def _open_when_ready(host: str, port: int, base: str) -> None:
    host = "localhost" if host in ("0.0.0.0", "::", "::1") else host
    for _ in range(300):
        try:
            socket.create_connection((host, port), timeout=1).close()
        except OSError:
            time.sleep(0.1)
        else:
            webbrowser.open(f"http://{host}:{port}{base}/")
            return


def _base_path(given: str | None) -> str:
    """From the option, or else from Streamlit's own variable or its files of settings."""
    if given is None:
        given = os.environ.get("STREAMLIT_SERVER_BASE_URL_PATH")
    for folder in (APP, Path.cwd(), Path.home()) if given is None else ():
        with contextlib.suppress(OSError, KeyError, tomllib.TOMLDecodeError):
            text = (folder / ".streamlit" / "config.toml").read_text(encoding="utf-8")
            given = given or tomllib.loads(text)["server"]["baseUrlPath"]
    if not re.fullmatch(r"[\w./~-]*", given := str(given or "").strip("/")):
        raise ValueError(f"The base path is {given!r}. Write one like tools/oobcore.")
    return f"/{given}" if given else ""


def serve(host: str, port: int | None, browser: bool, path: str | None = None) -> None:
    port = _free_port(host, range(8501, 8601) if port is None else [port])
    warmup.start()
    sys.argv = [str(APP / "app.py")]  # Streamlit looks for .streamlit/config.toml beside this
    base = _base_path(path)
    app = st.App(APP / "app.py", middleware=[Middleware(_AfterImports)])
    if browser:
        threading.Thread(target=_open_when_ready, args=(host, port, base), daemon=True).start()
    place = {"server.address": host, "server.port": port, "server.baseUrlPath": base.strip("/")}
    app.run(config=place | {"server.headless": True})
