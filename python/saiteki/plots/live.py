"""Serves the page on the loopback interface, and tells it when its files change."""

from __future__ import annotations

import os
import secrets
import socketserver
import sys
import threading
import time
from collections.abc import Sequence
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import urlsplit

from saiteki.errors import FileError, OptionError
from saiteki.plots import page, sources

HOST = "127.0.0.1"
#: Reading takes at most this share of the time, which leaves the rest to the solve.
READING_SHARE = 0.2


class Watcher:
    """A file that is absent or half written keeps its last good content."""

    def __init__(self, paths: Sequence[str], encoding: str | None, most_points: int) -> None:
        self._paths, self._encoding, self._most_points = paths, encoding, most_points
        self._files: list[dict[str, Any]] = [{"name": title, "tables": []} for title in page.titles(paths)]
        self._stamps: list[object] = [None] * len(paths)
        self._lock = threading.Lock()
        self._next_look, self._version, self._body = 0.0, 0, b""

    def _renew(self, position: int) -> bool:
        path, file = self._paths[position], self._files[position]
        try:
            status = os.stat(sources.current_path(path))
            stamp: object = (status.st_ino, status.st_size, status.st_mtime_ns)
        except OSError:
            stamp = "absent"
        if stamp == self._stamps[position]:
            return False
        self._stamps[position] = stamp
        try:
            tables = [] if stamp == "absent" else sources.read(path, self._encoding)
        except FileError as error:
            file["problem"] = str(error)
            return True
        if tables:
            self._files[position] = page.described(file["name"], tables, self._most_points)
        else:
            file["problem"] = f"Waiting for {file['name']}."
        return True

    def latest(self) -> tuple[int, bytes]:
        with self._lock:
            if (started := time.monotonic()) >= self._next_look:
                if sum(map(self._renew, range(len(self._paths)))):
                    self._version += 1
                    self._body = page.strict_json({"version": self._version, "files": self._files}).encode()
                self._next_look = started + (time.monotonic() - started) / READING_SHARE
            return self._version, self._body


class Server(socketserver.ThreadingTCPServer):
    """It has two resources, below a path that other users of the machine cannot guess."""

    daemon_threads = True
    # On Windows this would let two servers share a port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, watcher: Watcher, html: str, port: int) -> None:
        try:
            super().__init__((HOST, port), _Handler)
        except (OSError, OverflowError) as error:
            raise OptionError(f"port {port} cannot be used: {getattr(error, 'strerror', error)}") from None
        self.watcher, self.html, self.root = watcher, html.encode(), f"/{secrets.token_urlsafe(12)}/"
        self.url = f"http://{HOST}:{self.server_address[1]}{self.root}"

    def handle_error(self, request: Any, client_address: Any) -> None:
        # A tab that is closed in the middle of an answer is no error.
        if not isinstance(sys.exc_info()[1], OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def do_GET(self) -> None:
        address = urlsplit(self.path)
        # A web site can point a name of its own at this machine. The port may differ, through a tunnel.
        if self.headers.get("Host", "").partition(":")[0] not in (HOST, "localhost"):
            self._answer(403, "text/plain", b"This page is served to this machine only.\n")
        elif address.path == self.server.root:
            self._answer(200, "text/html", self.server.html)
        elif address.path == self.server.root + "data":
            version, body = self.server.watcher.latest()
            unchanged = address.query == f"after={version}"
            self._answer(204 if unchanged else 200, "application/json", b"" if unchanged else body)
        else:
            self._answer(404, "text/plain", b"Open the whole address that `saiteki plot` has printed.\n")

    def _answer(self, status: int, kind: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        pass
