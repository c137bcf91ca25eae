"""The second port, on which the world's ticks and the sensors' data go out."""

import socket
import struct
import threading
import time
from contextlib import suppress
from queue import SimpleQueue

from tests.standins.carla import wire

MOST_QUEUED = 200


class Streams:
    """A client connects once for each stream, and names it. What was sent before then is lost."""

    def __init__(self, port: int) -> None:
        self._listener = socket.create_server((wire.HOST, port))
        self.port = self._listener.getsockname()[1]
        self._queues: dict[int, list[SimpleQueue]] = {}
        self._repeats: dict[int, tuple[float, bytes]] = {}
        self._lock = threading.Lock()
        threading.Thread(target=self._accept, daemon=True).start()

    def open(self, stream: int) -> bytes:
        self._queues[stream] = []
        return wire.token(stream, self.port)

    def close(self, stream: int) -> None:
        with self._lock:
            for queue in self._queues.pop(stream, []):
                queue.put(None)

    def heard(self, stream: int) -> bool:
        return bool(self._queues[stream])

    def send(
        self, stream: int, message: bytes, delay_s: float = 0.0, linger_s: float = 0.0
    ) -> None:
        """Whoever connects within `linger_s` gets the message too."""
        with self._lock:
            if linger_s:
                self._repeats[stream] = time.monotonic() + linger_s, message
            for queue in self._queues[stream]:
                if queue.qsize() < MOST_QUEUED:
                    queue.put((time.monotonic() + delay_s, message))

    def _accept(self) -> None:
        while True:
            client, _ = self._listener.accept()
            threading.Thread(target=self._attend, args=[client], daemon=True).start()

    def _attend(self, client: socket.socket) -> None:
        queue = SimpleQueue()
        with client, suppress(OSError, struct.error, KeyError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            (stream,) = struct.unpack("<I", client.recv(4, socket.MSG_WAITALL))
            with self._lock:
                queues = self._queues[stream]
                queues.append(queue)
                until_s, message = self._repeats.get(stream, (0.0, b""))
                if time.monotonic() < until_s:
                    queue.put((0.0, message))
            try:
                for due_s, message in iter(queue.get, None):
                    if (wait_s := due_s - time.monotonic()) > 0:
                        time.sleep(wait_s)
                    client.sendall(message)
            finally:
                with self._lock:
                    queues.remove(queue)
