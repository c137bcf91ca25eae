"""Starting the stand-in, questioning it, and ending it."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tests.standins.ets2.channel import ask
from tests.standins.ets2.home import WINDOWS, Home, lay_out

ROOT = Path(__file__).parents[3]
# The first start may have to compile the simulator.
START_S, EXIT_S, POLL_S = 300.0, 20.0, 0.02

State = dict[str, Any]


class Game:
    def __init__(self, home: Home, process: subprocess.Popen[bytes], address: Path) -> None:
        self.home, self.config, self.environment = home, home.config, home.environment
        self.pid = process.pid
        self._process, self._address = process, address

    def state(self) -> State:
        """The truth. `Game.state` in game.py and `Tally` list what is in it."""
        state: State = ask(self._address, "state")
        return state

    next_state = state
    """The game plays a frame between any two requests."""

    def do(self, name: str, *arguments: object) -> None:
        """Make something happen, and wait until it shows. `Session.do` lists the actions."""
        ask(self._address, name, *arguments)
        if name == "close_window":
            self._process.wait(EXIT_S)
        else:
            self.state()

    def wait_until(self, condition: Callable[[State], object], timeout_s: float = 60.0) -> State:
        deadline_s = time.monotonic() + timeout_s
        while not condition(state := self.state()):
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"The game never got there: {state}")
        return state

    def kill(self) -> None:
        """End it as a crash would."""
        self._process.kill()
        self._process.wait()


@contextmanager
def running_game(folder: Path, **quirks: Any) -> Iterator[Game]:
    """The game on the current DISPLAY, with its first frame shown. See `Quirks` for the options."""
    home = lay_out(folder, **quirks)
    with tempfile.TemporaryDirectory(prefix="ets2-") as short:
        address = Path(short, "game")
        command = [sys.executable, "-m", "tests.standins.ets2", str(home.folder)]
        command += ["--quirks", json.dumps(quirks), "--socket", str(address)]
        environment = home.environment | {"OPENBLAS_NUM_THREADS": "1"}
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdin=subprocess.DEVNULL)
        game = Game(home, process, address)
        try:
            _wait_for_start(game, process)
            yield game
        finally:
            process.terminate()
            try:
                process.wait(EXIT_S)
            except subprocess.TimeoutExpired:
                game.kill()
            _stop_control_process(game)


def _wait_for_start(game: Game, process: subprocess.Popen[bytes]) -> None:
    deadline_s = time.monotonic() + START_S
    while process.poll() is None and time.monotonic() < deadline_s:
        try:
            game.state()
        except (FileNotFoundError, ConnectionError):
            time.sleep(POLL_S)
        else:
            return
    raise RuntimeError("The stand-in for ETS2 did not start. Its error output says why.")


def _stop_control_process(game: Game) -> None:
    if WINDOWS or any(path.is_socket() for path in game.home.runtime.rglob("*")):
        command = [sys.executable, "-m", "avgym.doctor", "--env", "ets2", "--stop"]
        command += ["--config", str(game.config)]
        subprocess.run(command, env=game.environment, stdout=subprocess.DEVNULL, timeout=START_S)
