"""The town task: its traffic, its satnav, its scoring and its hand-tuned driver."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest

from avgym import record
from avgym.backends.backend import Itinerary, Manoeuvre, Situation, Truth
from avgym.backends.sim.traffic.actors import PARKED
from avgym.data.recording import open_recording
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.envs.tasks.satnav import COMMANDS, Satnav
from avgym.envs.tasks.state import STATE
from avgym.envs.tasks.town.infractions import TownInfractions
from avgym.envs.tasks.town.localisation import Localisation
from avgym.errors import BadValueError
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import Driver, get_action, load_driver
from avgym.evaluation.episode import play
from avgym.evaluation.rollout import rollout
from avgym.perception.lanes.lane import Lane
from avgym.perception.neighbours import Neighbours
from avgym.view.overlay import overlay

STRAIGHT = Itinerary(
    points_m=np.column_stack([np.arange(201.0), np.zeros(201)]),
    manoeuvres=(Manoeuvre("left", 150.0, 170.0),),
    streets_m=np.zeros((1, 2)),
    room_m=np.tile((5.25, 1.75), (201, 1)),
    stop_signs_m=(50.0, 100.0),
)


def test_the_satnav_is_off_by_a_metre_or_two_and_announces_the_turn():
    readings = [
        Satnav(STRAIGHT, np.random.default_rng(seed), 0.1).read(100.0, 2.0, 0.0, 10.0)
        for seed in range(300)
    ]
    *flags, command_m, ahead_m, right_m = np.array(readings).T
    assert np.mean(flags, axis=1).tolist() == [0, 1, 0, 0, 0, 0]
    assert np.mean([command_m, ahead_m, right_m], axis=1) == pytest.approx([50, 12, 2], abs=0.2)
    assert 1 < np.hypot(command_m.std(), right_m.std()) < 2


@pytest.mark.parametrize("seed", range(20))
def test_a_lane_in_sight_corrects_the_satnav_even_after_a_false_one(seed):
    satnav = Satnav(STRAIGHT, np.random.default_rng(seed), 0.1)
    place, ours = Localisation(satnav, 0.1), Neighbours(-1, 0.0, 0, 0.0)
    lane = Lane._make([0.0] * len(Lane._fields))
    lane = lane._replace(seen=True, width_m=3.5, left_confidence=1.0, reach_m=30.0)
    false = lane._replace(
        **{name: 3.5 for name in Lane._fields if name[:6] in ("offset", "centre")}
    )
    for step in range(200):
        *_, right_m = satnav.read(step / 2, 0.0, 0.0, 5.0)
        error_m = place.update(5.0, false if 30 < step < 80 else lane, ours, None)
    assert abs(right_m + error_m.imag) < 0.45


def test_infractions_count_each_collision_stop_sign_and_metre_outside_once():
    infractions, states = TownInfractions(STRAIGHT), np.zeros(1, STATE)
    states["step_s"], states["advance_mps"] = 0.1, 10.0
    for metre in range(200):
        states["distance_m"], states["completion"] = metre, metre / 200
        # 3.5 m to the left is a lane that runs our way, and 3.5 m to the right is not.
        states["offset_m"] = 3.5 if metre < 20 else -3.5 if metre < 30 else 0.0
        touching = 110 <= metre < 115 or metre == 190
        situation = Situation(hit="vehicle" if touching else None)
        infractions.update(states, situation, 0.0 if metre == 45 else 10.0, touching)
    counts = infractions.counts()
    assert counts["hits"] == {"pedestrian": 0, "vehicle": 2, "static": 0}
    assert (counts["stop_signs_run"], counts["outside_lanes_m"]) == (1, pytest.approx(10))


def test_other_vehicles_stop_for_red_and_stop_signs_and_never_touch():
    env = make_env(resolve_settings(task="town", traffic="heavy", observation="state"))
    env.reset(seed=1)
    traffic, truth = env.backend.network, Truth(*[0.0] * 7)
    stood, entered = set(), []
    for _ in range(900):
        before = {one: one.next_line for one in traffic.vehicles}
        traffic.advance(truth, 0.0, 0.1)
        for one, line in before.items():
            if line and one.to_line_m(line) < 3 and one.speed_mps < 0.2:
                stood.add((one, line))
            if line and one.along_m >= line.from_m:
                colour = traffic.signals.colour(line.approach, traffic.clock_s - 2)
                was_red = colour == traffic.signals.colour(line.approach, traffic.clock_s) == 2
                entered.append(line.approach.signal and line.approach.signal.kind)
                assert not was_red
                assert (one, line) in stood or not line.approach.has("stop")
        for a, b in combinations(traffic.vehicles, 2):
            near = abs(a.point_m - b.point_m) < 6
            assert not (near and a.touches(b.point_m, b.way, 0.8 * b.length_m, 0.8 * b.width_m))
    assert len(entered) > 10
    assert "light" in entered


def test_the_hand_tuned_driver_finishes_a_route_with_turns_and_the_map_is_drawn():
    config = resolve_config({"sim": {"route_m": 200, "weather": "clear"}}, {"task": "town"})
    env = make_env(config.env)
    row = play(env, load_driver("baseline", config), 1)
    assert len([one for one in env.backend.itinerary().manoeuvres if one.command != "straight"]) > 1
    assert (row["end"], row["driving_score"]) == ("finished", 100)
    changed = (overlay(env.frame, [], satnav=env.task.satnav) != env.frame).any(axis=2)
    assert changed[200:340, 505:620].mean() > 0.9
    assert not changed[:, :480].any()


def test_a_reckless_driver_goes_on_and_pays_the_leaderboards_factors():
    class Reckless:
        def act(self, seen):
            bend = 2 * seen.si("target_right") / seen.si("target_ahead") ** 2
            return bend * (seen.si("speed") ** 2 + 40) / 8, 7 - seen.si("speed")

    env = make_env(resolve_settings(task="town", traffic="heavy", observation="state"))
    row = play(env, Driver("reckless", Reckless()), 0)
    hits, inside = row["hits"], 1 - row["outside_lanes_m"] / (1000 * row["distance_km"])
    factor = 0.6 ** hits["vehicle"] * 0.5 ** hits["pedestrian"] * 0.7 ** row["red_lights_run"]
    assert row["end"] == "finished"
    assert factor < 0.7
    assert row["driving_score"] == pytest.approx(
        100 * factor * 0.8 ** row["stop_signs_run"] * inside
    )


def test_a_road_without_junctions_is_refused():
    with pytest.raises(BadValueError, match="--road town"):
        resolve_settings(task="town", road="country")


def test_the_hand_tuned_driver_passes_a_parked_car_and_comes_back():
    config = resolve_config({}, {"task": "town", "weather": "clear", "traffic": "light"})
    env, driver = make_env(config.env), load_driver("baseline", config)

    def parked_m(seed):
        env.reset(seed=seed)
        traffic = env.backend.network
        parked = (one.point_m for one in traffic.vehicles if one.body["lane"] == PARKED)
        return min((abs(traffic.ego.path - spot).argmin() for spot in parked), default=np.inf)

    seed = next(seed for seed in range(60) if parked_m(seed) < 70)
    at_m, offsets_m = parked_m(seed), {}
    for *_, info in rollout(env, partial(get_action, driver), seed):
        offsets_m[round(info["distance_m"] - at_m)] = info["offset_m"]
        if info["distance_m"] > at_m + 42:
            break
    assert offsets_m[0] > 2.5
    assert max(abs(offsets_m[-40]), abs(offsets_m[42])) < 1
    assert (sum(info["hits"].values()), info["outside_lanes_m"]) == (0, 0)


def test_a_recording_keeps_the_commands(tmp_path):
    record.main(record.Options(out=tmp_path, task="town", driver="baseline", steps=12, seed=0))
    steps = [stored.step for take in open_recording(tmp_path) for stored in take]
    notes = [step.notes["task_entries"] for step in steps]
    assert len(notes) == 12
    assert all(sum(one[f"command_{name}"] for name in COMMANDS) == 1 for one in notes)
    assert all(one["target_ahead"] > 0 for one in notes)


def test_boxes_are_given_for_what_is_in_the_picture():
    env = make_env(resolve_settings(task="town", traffic="heavy", weather="clear"))
    classes = set()
    for seed in range(8):
        env.reset(seed=seed)
        classes |= {one["class"] for one in env.objects()}
    assert {"vehicle", "traffic_light"} <= classes
