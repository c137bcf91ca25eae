"""Keeping hold of one server: through its crashes and hangs, and those of the client."""

import logging
import os
import time
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

import platformdirs
from filelock import FileLock, Timeout

from avgym._cli import advice, stopping
from avgym._io import limits
from avgym._io.text import read_text
from avgym.backends.carla.client.exchange import Exchange, shapes_for
from avgym.backends.carla.client.messages import GREETING_S, LostError, Message, install_advice
from avgym.backends.carla.client_config import ClientConfig
from avgym.backends.carla.link import Link
from avgym.backends.carla.own_server import OwnServer, is_listening, launcher_for
from avgym.backends.carla.settings import Address
from avgym.errors import AvgymError

log = logging.getLogger("avgym")

SLACK_S = 5.0
"""The client has its own time limits, and is given this much longer to report them."""
_POLL_S = 0.25


def require_package() -> None:
    if not (os.environ.get("CARLA_PYTHON") or find_spec("carla")):
        raise AvgymError(f"The carla package is not installed. {install_advice(advice.python())}")


def greet(link: Link, config: ClientConfig) -> Message:
    """Check the server's version, town, vehicle and weather. It changes nothing there."""
    return link.ask("meet", GREETING_S + config.carla.timeout_s + SLACK_S)


def unusable(address: Address, error: LostError) -> AvgymError:
    return AvgymError(
        f"Cannot use the CARLA server at {address}: {error}. Check that it is CARLA's port and "
        "that the server has finished starting, or restart it."
    )


class Connection:
    opened: Message
    """What the client last said of the world and the vehicle."""

    def __init__(self, config: ClientConfig) -> None:
        require_package()
        self._config, self._settings, self._address = config, config.carla, config.address
        self._opendrive = read_text(road, limits.MAP_MB) if (road := config.carla.road) else None
        self._launcher = launcher_for(config.address)
        self._lock = _lock(config.address)
        self.exchange = Exchange(shapes_for(config))
        self.link: Link | None = None
        self._server: OwnServer | None = None
        self._found: Message | None = None
        self._failures, self._cause, self._closed = 0, "", False
        try:
            self._connect()
        except BaseException as error:
            self.close()
            if isinstance(error, LostError):
                raise unusable(config.address, error) from None
            raise

    def ask(self, verb: str, **arguments: Any) -> Message:
        """After a `LostError`, `restore` must come first."""
        if not self.link:
            raise LostError(self._cause)
        # A reset is several ticks, and may have traffic to create.
        within_s = self._settings.load_timeout_s if verb == "reset" else self._settings.timeout_s
        try:
            answer = self.link.ask(verb, within_s + SLACK_S, **arguments)
        except LostError as error:
            if not self._closed:
                log.warning("Lost the CARLA server at %s: %s.", self._address, error)
            self._drop(error)
            raise
        # Only driving counts, or a server that fails at every first step would be tried for ever.
        if verb == "step":
            self._failures = 0
        return answer

    def restore(self) -> None:
        """Return once there is a working client, or give up with an `AvgymError`."""
        tries, waits = self._settings.tries, False
        while not self.link:
            if self._closed:
                raise AvgymError("This env has been closed. Make a new one.")
            if self._failures >= tries:
                self._failures = 0
                raise AvgymError(
                    f"Gave up on the CARLA server at {self._address} after {tries} "
                    f"{'try' if tries == 1 else 'tries'}: {self._cause}. Start it again."
                )
            if waits:
                log.warning("Waiting for %s: try %d of %d failed.", *self._progress)
                stopping.wait(self._settings.retry_s)
            self._failures, waits = self._failures + 1, True
            try:
                self._connect()
                log.warning("The CARLA server at %s is back.", self._address)
            except LostError as error:
                self._drop(error)
            except BaseException as error:
                self._drop(error)
                raise

    def close(self) -> None:
        if self._closed:
            return
        self._closed, link, self.link = True, self.link, None
        try:
            if not (link and link.close()) and self._found and not self._server:
                self._tidy_up()
        finally:
            if self._server:
                self._server.close()
            self.exchange.close()
            self._lock.release()

    @property
    def _progress(self) -> tuple[Address, int, int]:
        return self._address, self._failures, self._settings.tries

    def _connect(self) -> None:
        if self._launcher:
            self.link = self._start_server()
        elif is_listening(self._address):
            self.link = Link(self._config, self.exchange)
            greet(self.link, self._config)
        else:
            raise LostError("nothing listens there")
        within_s = self._settings.load_timeout_s + SLACK_S
        # Kept on this side, since a later client finds the server as an earlier one left it.
        self._found = self.link.ask("claim", within_s, found=self._found)
        self.opened = self.link.ask("open", within_s, opendrive=self._opendrive)

    def _start_server(self) -> Link:
        assert self._launcher
        if self._server:
            self._server.close()
        log.warning("Starting %s on port %d.", self._launcher, self._address.port)
        self._server = OwnServer(self._launcher, self._address.port, self._settings.server_flags)
        deadline_s = time.monotonic() + self._settings.load_timeout_s
        while time.monotonic() < deadline_s and not self._closed:
            self._server.require_running()
            # It opens its port a good while before it answers there.
            if is_listening(self._address):
                self.link = link = Link(self._config, self.exchange)
                with suppress(LostError):
                    greet(link, self._config)
                    return link
                link.kill()
            stopping.wait(_POLL_S)
        raise LostError(f"it did not start within {self._settings.load_timeout_s:g} s")

    def _drop(self, cause: BaseException) -> None:
        link, self.link, self._cause = self.link, None, str(cause)
        if link:
            link.kill()

    def _tidy_up(self) -> None:
        """Do with a new client what a lost one could not."""
        if not is_listening(self._address):
            return
        with suppress(LostError, AvgymError, stopping.StoppedError):
            link = Link(self._config, self.exchange)
            try:
                greet(link, self._config)
                link.ask("claim", self._settings.timeout_s + SLACK_S, found=self._found)
            finally:
                tidy = link.close()
            if tidy:
                return
        log.warning("Could not tidy the server at %s. The next run there will.", self._address)


def _lock(address: Address) -> FileLock:
    folder = platformdirs.user_cache_path("avgym")
    lock = FileLock(folder / f"carla-{address.host}-{address.port}.lock", thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise AvgymError(
            f"Another env is driving the CARLA server at {address}, and a server carries only "
            "one. Close that env, or name another --server."
        ) from None
    except OSError:
        log.warning("Cannot write to %s, so other runs will not see that this one is on.", folder)
    return lock
