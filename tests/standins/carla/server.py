"""The first port: msgpack-rpc, served between ticks by one thread, as Unreal's game thread does."""

import selectors
import socket
import sys
import time
import traceback
from contextlib import suppress
from typing import NoReturn

import msgpack

from tests.standins.carla import wire
from tests.standins.carla.calls import Calls
from tests.standins.carla.episode import FREE_STEP_S
from tests.standins.carla.script import ACTIONS

RESPONSE = 1
SCRIPT = "standin"


def serve(calls: Calls, port: int) -> NoReturn:
    listener = socket.create_server((wire.HOST, port))
    selector = selectors.DefaultSelector()
    selector.register(listener, selectors.EVENT_READ)
    episode, next_tick_s = calls.episode, 0.0
    while True:
        if not episode.settings.synchronous_mode and time.monotonic() >= next_tick_s:
            episode.tick()
            next_tick_s = time.monotonic() + FREE_STEP_S
        wait_s = None if episode.settings.synchronous_mode else next_tick_s - time.monotonic()
        for key, _ in selector.select(wait_s):
            if key.fileobj is listener:
                client, _ = listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                selector.register(client, selectors.EVENT_READ, msgpack.Unpacker())
            elif not _attend(calls, key.fileobj, key.data):
                selector.unregister(key.fileobj)
                key.fileobj.close()


def _attend(calls: Calls, client: socket.socket, requests: msgpack.Unpacker) -> bool:
    """Answer what has come in, and say whether the client is still there."""
    try:
        received = client.recv(1 << 16)
    except ConnectionError:
        return False
    requests.feed(received)
    for _, number, name, arguments in requests:
        answer = msgpack.packb([RESPONSE, number, *_answer(calls, name, arguments)])
        with suppress(ConnectionError):
            client.sendall(answer)
        if calls.tick_due:
            calls.tick_due = False
            calls.episode.tick()
    return bool(received)


def _answer(calls: Calls, name: str, arguments: list) -> tuple[str | None, object]:
    """The error and the result."""
    procedure = getattr(calls, name, None)
    try:
        if name == SCRIPT:
            action, positional, named = arguments
            return None, ACTIONS[action](calls.episode, *positional, **named)
        if procedure is None:
            print(f"The stand-in for CARLA does not serve {name}.", file=sys.stderr)
            return f"rpclib: server could not find function '{name}'", None
        try:
            # The first argument only says whether the client waits for the answer.
            result = procedure(*arguments[1:])
        except wire.Refusal as reason:
            return None, wire.failure(reason, procedure.__annotations__["return"] is not None)
        return None, result if name == "apply_batch" else wire.success(result)
    except Exception as error:
        traceback.print_exc()
        return f"{name}: {error!r}", None
