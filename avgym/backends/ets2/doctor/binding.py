"""Finding out by telemetry what the game makes of each axis, with the truck at rest."""

from collections.abc import Callable
from typing import NamedTuple

from avgym.backends.ets2.telemetry import Telemetry, Truck
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.controller import Controller
from avgym.errors import AvgymError

AT_REST_MPS = 0.5
NOTICED = 0.04
"""A smaller change in an input is noise."""
PRESSED, FLOORED = 0.2, 0.95
SLIGHT_TURN, LEAST_ARRIVING = 0.012, 0.7
"""What a 500 m bend needs, and the share of it that must reach the game."""
ANSWER_S = 1.0
ANSWER_FRAMES = 10
HOLD_S = 0.5
RETURN_S = 2.0
_POLL_S = 0.005
_SILENT_S = 3.0
_LABELS = ("steering", "throttle", "brake")


class Inputs(NamedTuple):
    steer: float = 0.0
    throttle: float = 0.0
    brake: float = 0.0

    @classmethod
    def of(cls, truck: Truck) -> "Inputs":
        return cls(truck.user_steer, truck.user_throttle, truck.user_brake)

    def since(self, before: "Inputs") -> "Inputs":
        """The changes, with noise as zero."""
        changes = (now - then for now, then in zip(self, before, strict=True))
        return Inputs(*(change if abs(change) > NOTICED else 0.0 for change in changes))


class Response(NamedTuple):
    rest: Inputs
    """What the game reads with everything released."""
    effects: tuple[Inputs, Inputs, Inputs]
    """How that changes when the steering, the throttle or the brake axis rises."""
    relative: bool
    linear: bool = True
    """Whether a slight turn of the wheel arrives whole."""


class CannotProbeError(AvgymError):
    """The game is not in a state in which the axes can be tried."""


def obstacle(controller: Controller, telemetry: Telemetry) -> str:
    """Why the axes cannot be tried now, if so."""
    status, truck = controller.status(), telemetry.read()
    if not truck.active or telemetry.silent_s() > _SILENT_S:
        return "The game's telemetry has stopped. Check that it is still running."
    if not status.focused:
        return "The game does not have the focus. Click in its window."
    if truck.paused:
        return "The game is paused or in a menu. Go back to the road."
    if status.person_driving:
        return "You have control. Hand it back with the hotkey."
    if abs(truck.speed_mps) > AT_REST_MPS:
        return "The truck is moving. Stop it, and set the parking brake."
    return ""


def runaway(truck: Truck) -> str:
    """The fault, if the truck keeps going at full pedal while all of our axes are released."""
    pedals = {"throttle": truck.user_throttle, "brake": truck.user_brake}
    for pedal, value in pedals.items():
        if value > FLOORED and abs(truck.speed_mps) > AT_REST_MPS and not truck.paused:
            return (
                f"The {pedal} is fully down while its axis is released, so the axis is inverted "
                "or both pedals are combined on one. Set the parking brake, and check again."
            )
    return ""


def probe(controller: Controller, telemetry: Telemetry) -> Response:
    """Try each axis. A pedal is released once the game shows it, so the truck stays put."""

    def hold(axes: Inputs, until: Callable[[Truck], bool], limit_s: float = ANSWER_S) -> Truck:
        # Frames are counted too, so that a stutter is not taken for a missing binding.
        end_s, frames = clock.now() + limit_s, set[int]()
        while True:
            controller.send(*axes)
            clock.wait(_POLL_S)
            if reason := obstacle(controller, telemetry):
                raise CannotProbeError(reason)
            truck = telemetry.read()
            frames.add(truck.render_us)
            if until(truck) or (clock.now() > end_s and len(frames) > ANSWER_FRAMES):
                return truck

    def effect(axes: Inputs, before: Inputs) -> Inputs:
        return Inputs.of(hold(axes, lambda t: any(Inputs.of(t).since(before)))).since(before)

    def release(before: Inputs) -> Inputs:
        return Inputs.of(hold(Inputs(), lambda t: not any(Inputs.of(t).since(before)[1:])))

    def is_relative(axes: Inputs, start: Truck) -> bool:
        def is_back(truck: Truck) -> bool:
            offsets = (truck.user_steer - start.user_steer, truck.game_steer - start.game_steer)
            centred = max(abs(truck.user_steer), abs(truck.game_steer)) < NOTICED
            return centred or max(map(abs, offsets)) < NOTICED

        first = Inputs.of(telemetry.read())
        creeps = Inputs.of(hold(axes, lambda _: False, HOLD_S)).since(first).steer != 0
        if not creeps and is_back(hold(Inputs(), is_back, RETURN_S)):
            return False
        hold(Inputs(steer=-axes.steer), is_back)
        return True

    def is_linear(before: Inputs) -> bool:
        def is_centred(truck: Truck) -> bool:
            return abs(truck.user_steer - before.steer) < SLIGHT_TURN / 10

        def arrives(truck: Truck) -> bool:
            return abs(truck.user_steer - before.steer) > LEAST_ARRIVING * SLIGHT_TURN

        hold(Inputs(), is_centred)
        return arrives(hold(Inputs(steer=SLIGHT_TURN), arrives))

    try:
        start = hold(Inputs(), lambda _: False, 0.0)
        rest = Inputs.of(start)
        side = -1.0 if rest.steer > PRESSED else 1.0
        turn = Inputs(steer=0.5 * side)
        steer = effect(turn, rest)
        relative = bool(steer.steer) and not any(steer[1:]) and is_relative(turn, start)
        linear = relative or not steer.steer or is_linear(rest)
        before = release(rest)
        # An axis that serves both pedals shows its second only past the middle.
        push = 0.7 if max(rest.throttle, rest.brake) > PRESSED else 0.3
        throttle = effect(Inputs(throttle=push), before)
        # The brake alone would select reverse.
        brake = effect(Inputs(throttle=push, brake=0.8), Inputs.of(telemetry.read()))
        release(rest)
    finally:
        controller.release()
    if relative:
        throttle, brake = throttle._replace(steer=0.0), brake._replace(steer=0.0)
    effects = Inputs(*(side * change for change in steer)), throttle, brake
    return Response(rest, effects, relative, linear)


def binding_faults(response: Response) -> list[str]:
    """The axes that reach nothing, or the wrong thing."""
    _, throttle, brake = response.effects
    if any(e.throttle and e.brake for e in (throttle, brake)) or (
        throttle.throttle > 0 > brake.throttle
    ):
        return ["Throttle and brake are combined on one axis. Give each its own, in Normal mode."]
    if throttle.brake and brake.throttle:
        return ["Throttle and brake are swapped."]
    faults = []
    for axis, (label, effect) in enumerate(zip(_LABELS, response.effects, strict=True)):
        if others := [_LABELS[n] for n, change in enumerate(effect) if change and n != axis]:
            faults.append(f"The {label} axis works the game's {' and '.join(others)}.")
        elif not effect[axis]:
            faults.append(f"The {label} axis is not bound.")
    return faults


def direction_faults(response: Response) -> list[str]:
    """The axes that reach the right thing in the wrong way."""
    faults = []
    for axis, (label, effect) in enumerate(zip(_LABELS, response.effects, strict=True)):
        if effect[axis] < 0:
            faults.append(f"The {label} axis is inverted.")
        elif abs(rest := response.rest[axis]) > PRESSED and (axis or not response.relative):
            faults.append(f"The {label} reads {abs(rest):.0%} when released.")
    return faults
