"""Reasons for which the truck cannot be driven just now, as its telemetry shows them."""

from avgym.backends.ets2.telemetry import STALE_S, Telemetry, Truck
from avgym.backends.realtime.interruption import Interruption


def of_game(truck: Truck, telemetry: Telemetry) -> Interruption | None:
    if truck.paused or not truck.active:
        return Interruption("the game is paused, or in a menu", "Go back to driving")
    if telemetry.silent_s() > STALE_S:
        remedy = "Check that the game still runs, and that its telemetry plugin is loaded"
        return Interruption("the game's telemetry has stopped", remedy, is_fault=True)
    return None


def of_truck(truck: Truck) -> Interruption | None:
    if truck.park_brake or not truck.engine_on:
        return Interruption("the truck is parked", "Start the engine, and release the brake")
    return None


def of_fitness(truck: Truck) -> Interruption | None:
    """What stops an agent, even where it would not stop a person."""
    if not truck.shifts_itself:
        remedy = "Choose Simple automatic in Options > Controls"
        return Interruption("the gearbox is not the simple automatic", remedy)
    if truck.fuel_l <= 0 and truck.driving_us and not truck.engine_on:
        return Interruption("the tank is empty", "Call for assistance (F7), or refuel")
    return None
