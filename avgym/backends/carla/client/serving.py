"""Answering the env's requests, and tidying the server once the env has gone."""

from __future__ import annotations

import faulthandler
import json
import os
import sys
import traceback
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, NoReturn

from avgym.backends.carla.client.exchange import Exchange
from avgym.backends.carla.client.messages import (
    LostError,
    RefusedError,
    UnknownError,
    install_advice,
)

TIDYING_S = 14.0


def serve(traffic_manager: Any = None) -> NoReturn:
    """`traffic_manager` takes the place of the class that runs CARLA's Traffic Manager."""
    # The library prints to the standard output, which must carry nothing but answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    session = None
    for line in sys.stdin.buffer:
        answer: Any = {}
        try:
            number, verb, arguments = json.loads(line)
        except ValueError:
            break
        try:
            if verb == "begin":
                session = _begin(traffic_manager, **arguments)
            else:
                answer = getattr(session, verb)(**arguments)
            outcome = "done"
        except RefusedError as error:
            outcome, answer = "refused", str(error)
        except UnknownError as error:
            outcome, answer = "unknown", error.args
        except Exception as error:
            traceback.print_exc()
            outcome, answer = "lost", _cause(error)
        with suppress(OSError):
            answers.write(json.dumps([number, outcome, answer]).encode() + b"\n")
            answers.flush()
        if outcome == "lost":
            # A frozen server would carry out any tidying later, under the next client's feet.
            os._exit(1)
    # This timer works even while the library holds the interpreter's lock.
    faulthandler.dump_traceback_later(TIDYING_S, exit=True)
    try:
        if session:
            session.close()
    except Exception:
        os._exit(1)
    # The library's threads can hang or abort an orderly exit.
    os._exit(0)


def _begin(traffic_manager: Any, config: Any, shapes: Any, handle: str | None) -> Any:
    try:
        from avgym.backends.carla.client.session import Session
        from avgym.backends.carla.client.traffic_manager import TrafficManager
    except ImportError as error:
        raise RefusedError(
            f"The carla package does not load: {error}. {install_advice(sys.executable)}"
        ) from None
    config = json.loads(config, object_hook=lambda fields: SimpleNamespace(**fields))
    return Session(
        config, Exchange(shapes, handle) if handle else None, traffic_manager or TrafficManager
    )


def _cause(error: Exception) -> str:
    text = " ".join(str(error).split()).rstrip(".")
    if text.startswith("time-out"):
        return "it gave no answer in time"
    return text if isinstance(error, LostError) else f"{type(error).__name__}: {text:.200}"
