"""Judging the forks: which branch was chosen, and which one the vehicle took."""

from avgym._jit.records import Records
from avgym.backends.backend import Truth
from avgym.backends.sim.course import locate
from avgym.backends.sim.field.routes import Fork, Routes
from avgym.core.colours import other_colour


class Branches:
    """A fork counts at its widest point, or where the vehicle leaves it for the wrong branch."""

    def __init__(self, routes: Routes, colour: str) -> None:
        self._routes, self.colour = routes, colour
        self._crossing: Fork | None = None
        self._wrong: set[Fork] = set()
        self._met: set[Fork] = set()

    @property
    def record(self) -> dict[str, str | int]:
        return {"colour": self.colour, "forks": len(self._met), "wrong_branches": len(self._wrong)}

    def choose(self, colour: str, station: int) -> None:
        if colour != self.colour:
            self.colour, self._crossing = colour, self._fork_at(station)

    def judge(self, truth: Truth, car: Records, station: int) -> Truth:
        """`truth` is the chosen branch's."""
        if not (fork := self._fork_at(station)):
            return truth
        if station >= fork.widest:
            self._met.add(fork)
        if fork == self._crossing:
            # The colour changed inside this fork, so the way across to the new branch is allowed.
            return truth._replace(width_m=truth.width_m + 2 * float(self._routes.apart_m[station]))
        if abs(truth.offset_m) > truth.width_m / 2:
            _, other = locate(self._routes.courses[other_colour(self.colour)], car[0], station)
            if abs(other.offset_m) < abs(truth.offset_m):
                self._met.add(fork)
                self._wrong.add(fork)
        return truth

    def _fork_at(self, station: int) -> Fork | None:
        return next((one for one in self._routes.forks if one.first <= station <= one.last), None)
