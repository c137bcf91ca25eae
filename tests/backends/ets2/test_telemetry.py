import csv
import math
import shutil
from contextlib import closing

import pytest

from avgym import AvgymError
from avgym.backends.ets2 import telemetry as module
from avgym.backends.ets2.telemetry import Telemetry
from avgym.backends.realtime import clock
from tests.backends.ets2.plugin_memory import create, tick, write


@pytest.fixture
def file(tmp_path):
    return create(tmp_path / "SCSTelemetry", speed_mps=5.0)


@pytest.fixture
def telemetry(file):
    with closing(Telemetry(file.parent)) as opened:
        yield opened


def test_every_field_reads_as_the_table_says(data, tmp_path):
    shutil.copy(data / "ets2_telemetry/dump.bin", tmp_path / "SCSTelemetry")
    with closing(Telemetry(tmp_path)) as telemetry:
        t = telemetry.read()
    wear = ("wearEngine", "wearTransmission", "wearCabin", "wearChassis", "wearWheels")
    in_the_games_units = dict(zip(wear, t.wear, strict=True)) | {
        "sdkActive": t.active,
        "paused": t.paused,
        "time": t.driving_us,
        "simulatedTime": t.simulation_us,
        "renderTime": t.render_us,
        "telemetry_plugin_revision": t.revision,
        "game": t.game,
        "time_abs": t.clock_min,
        "gear": t.gear,
        "speed": t.speed_mps,
        "engineRpm": t.engine_rpm,
        "userSteer": -t.user_steer,
        "userThrottle": t.user_throttle,
        "userBrake": t.user_brake,
        "gameSteer": -t.game_steer,
        "gameThrottle": t.game_throttle,
        "gameBrake": t.game_brake,
        "cruiseControlSpeed": t.cruise_mps,
        "fuel": t.fuel_l,
        "truckOdometer": t.odometer_km,
        "speedLimit": t.speed_limit_mps,
        "parkBrake": t.park_brake,
        "engineEnabled": t.engine_on,
        "lightsBeamLow": t.low_beam,
        "av_accelerationY": -t.yaw_rate_rad_per_s / math.tau,
        "coordinateX": t.x_m,
        "coordinateY": t.y_m,
        "coordinateZ": t.z_m,
        "rotationX": -t.heading_rad / math.tau % 1,
        "rotationY": t.pitch_rad / math.tau,
        "shifterType": t.shifter,
        "fineOffence": t.fine,
        "fined": t.fined,
    }
    with (data / "ets2_telemetry/fields.tsv").open() as table:
        rows = list(csv.reader(table, delimiter="\t"))[1:]
    expected = {
        field.rpartition(".")[2]: value if kind.startswith("char") else float(value)
        for field, _, kind, value in rows
    }
    read = {k: v if isinstance(v, str) else float(v) for k, v in in_the_games_units.items()}
    assert read == expected


def test_flags_that_are_false_in_the_dump_are_read_from_their_places(file, telemetry):
    write(file, 4, "?", True)
    assert (telemetry.read().paused, telemetry.read().park_brake) == (True, False)
    write(file, 1566, "?", True)
    assert telemetry.read().park_brake


def test_east_is_a_right_angle_to_the_right_and_zero_is_no_limit(file, telemetry):
    write(file, 2224, "d", 0.75)
    truck = telemetry.read()
    assert truck.heading_rad == pytest.approx(math.pi / 2)
    assert truck.speed_limit_mps is None


def test_the_file_is_left_as_it_was(file):
    before = file.read_bytes()
    file.chmod(0o444)
    Telemetry(file.parent).close()
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda file: file.unlink(), "No telemetry"),
        (lambda file: file.write_bytes(b""), "too short"),
        (lambda file: file.write_bytes(bytes(1024)), "too short"),
        (lambda file: write(file, 40, "I", 11), "revision 11 .* revision 12"),
    ],
)
def test_an_unusable_file_is_refused_with_its_cause(file, spoil, cause):
    spoil(file)
    with pytest.raises(AvgymError, match=cause):
        Telemetry(file.parent)


def test_a_game_that_has_quit_is_not_another_revision(file, telemetry):
    write(file, 0, "?", False)
    write(file, 40, "I", 0)
    assert not telemetry.read().active
    with closing(Telemetry(file.parent)) as later:
        assert not later.is_live(0.02)


def test_silence_grows_until_a_clock_moves(file, telemetry, monkeypatch):
    now_s = clock.now() + 100
    monkeypatch.setattr(clock, "now", lambda: now_s)
    telemetry.read()
    assert telemetry.silent_s() >= 100
    tick(file)
    telemetry.read()
    assert telemetry.silent_s() == 0


@pytest.mark.parametrize("spoil", [lambda file: file.unlink(), lambda file: file.write_bytes(b"")])
def test_a_file_that_goes_and_comes_back_is_followed(file, telemetry, spoil):
    spoil(file)
    assert not telemetry.read().active
    create(file, speed_mps=9.0)
    assert (telemetry.read().active, telemetry.read().speed_mps) == (True, 9.0)


def test_a_replaced_file_is_followed(file, telemetry):
    create(file.with_name("new"), speed_mps=9.0).replace(file)
    assert telemetry.read().speed_mps == 9.0


def test_the_live_file_wins_over_a_stale_one_of_another_revision(tmp_path, monkeypatch):
    create(tmp_path / "SCSTelemetry", revision=10)
    live = create(tmp_path / "SCS/SCSTelemetry", speed_mps=9.0)
    monkeypatch.setattr(clock, "sleep", lambda _: tick(live))
    with closing(Telemetry(tmp_path)) as telemetry:
        assert telemetry.read().speed_mps == 9.0


def test_a_game_that_comes_back_in_the_other_place_is_followed(file, telemetry):
    other = create(file.parent / "SCS/SCSTelemetry", speed_mps=9.0)
    assert telemetry.read().speed_mps == 5.0
    tick(other)
    assert telemetry.read().speed_mps == 9.0


def test_a_nan_keeps_the_last_value_and_counts_as_silence(file, telemetry):
    write(file, 948, "f", math.nan)
    write(file, 2224, "d", math.inf)
    tick(file)
    truck = telemetry.read()
    assert (truck.speed_mps, truck.heading_rad) == (5.0, 0.0)
    assert telemetry.silent_s() > 0


def test_a_copy_taken_midway_through_a_frame_is_taken_again(file, telemetry, monkeypatch):
    write(file, 2200, "d", 100.0)
    copies = [file.read_bytes()]
    write(file, 2216, "d", 200.0)

    class Memory:
        def __getitem__(self, part):
            return (copies.pop() if copies else file.read_bytes())[part]

    monkeypatch.setattr(module._File, "_mapped", lambda _: Memory())
    truck = telemetry.read()
    assert (truck.x_m, truck.z_m) == (100.0, 200.0)
