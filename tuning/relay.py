"""Hands a target runner's work to processes that stay alive, and so load the kernels only once."""

import json
import socket
import socketserver
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

VARIABLE = "MOBDSP_RACE_SOCKET"


@contextmanager
def answering(answer: Callable[[Any], Any]) -> Iterator[str]:
    """The path of a socket, in a private folder, on which each question gets its own thread.

    The path is empty if no socket can be made. Runners then do the work themselves.
    """

    class Handler(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            with suppress(OSError, ValueError):  # After Ctrl-C, the runner may be gone.
                self.wfile.write(json.dumps(answer(json.loads(self.rfile.readline()))).encode())

    with ExitStack() as stack:
        try:
            path = f"{stack.enter_context(tempfile.TemporaryDirectory())}/race"
            server = stack.enter_context(socketserver.ThreadingUnixStreamServer(path, Handler))
        except (OSError, AttributeError):  # Some systems have no Unix sockets at all.
            path = ""
        else:
            server.daemon_threads = True
            threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
            stack.callback(server.shutdown)
        yield path


def ask(path: str, question: Any) -> Any:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(path)
        connection.sendall(json.dumps(question).encode() + b"\n")
        with connection.makefile("rb") as answer:
            return json.load(answer)
