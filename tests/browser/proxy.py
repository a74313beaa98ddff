"""A relay on loopback that can fail as wifi does."""

import socket
import threading
from contextlib import suppress


class Proxy:
    def __init__(self):
        self.target, self.is_up = None, True  # the port behind it
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._sockets, self._websockets, self._muted = [], [], set()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        """Close every connection, and refuse new ones until `is_up` is set."""
        self.is_up = False
        for end in self._sockets:
            _close(end)

    def mute(self):
        """The open websockets lose all that is sent, and neither end is told."""
        self._muted.update(self._websockets)

    def close(self):
        self.cut()
        _close(self._listener)

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                far = socket.socket()
                self._sockets += near, far
                if not self.is_up or far.connect_ex(("127.0.0.1", self.target)):
                    _close(near)
                    continue
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._relay, args=ends, daemon=True).start()

    def _relay(self, source, sink):
        with suppress(OSError):
            while data := source.recv(2**16):
                if data.startswith(b"GET /app/ws"):
                    self._websockets += source, sink
                if source not in self._muted:
                    sink.sendall(data)
        if source not in self._muted:
            _close(sink)


def _close(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
