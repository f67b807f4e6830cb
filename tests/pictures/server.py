"""A picture server on loopback, and small pictures to serve."""

import io
import struct
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest


def png(colour: tuple[int, int, int], width: int = 8, height: int = 8) -> bytes:
    def chunk(content: bytes) -> bytes:
        return struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))

    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    pixels = zlib.compress((b"\0" + bytes(colour) * width) * height)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + header) + chunk(b"IDAT" + pixels) + chunk(b"IEND")


def fits_file(pixels: np.ndarray) -> bytes:
    """With the image in an extension, as surveys often have it."""
    from astropy.io import fits

    content = io.BytesIO()
    fits.HDUList([fits.PrimaryHDU(), fits.ImageHDU(pixels)]).writeto(content)
    return content.getvalue()


BLUE = png((0, 0, 255))


class Request(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        self.server.paths.append(self.path)
        with suppress(ConnectionError):  # a client may give up half-way
            self.server.answer(self)

    def reply(self, status: int = 200, body: bytes = BLUE, headers: dict[str, object] | None = None) -> None:
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} if headers is None else headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *unused: object) -> None:
        pass


class Server(ThreadingHTTPServer):
    """Notes the `paths` asked for, and calls `answer` for each. An answer that hangs waits for `released`."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Request)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.paths: list[str] = []
        self.answer: Callable[[Request], object] = Request.reply
        self.released = threading.Event()


@pytest.fixture
def server(monkeypatch: pytest.MonkeyPatch) -> Iterator[Server]:
    monkeypatch.setenv("no_proxy", "*")
    with Server() as running:
        threading.Thread(target=running.serve_forever, args=[0.01]).start()
        yield running
        running.released.set()
        running.shutdown()
