import io
import itertools
import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image as Pillow

from avgym.core.camera import Camera
from avgym.data import chunks
from avgym.data.recorder import HEADER_EVERY_STEPS, Recorder
from avgym.data.recording import first_header, open_recording
from avgym.data.steps import FORMAT, Header, Step
from avgym.errors import AvgymError

HEADER = Header(source="sim", camera=Camera(height_m=2.0), step_s=0.1)
# It forks a recorder for each folder that it is told, so that each kill costs no start-up.
RECORDERS = """
import itertools, os, sys
import numpy as np
from pathlib import Path
from avgym.core.camera import Camera
from avgym.data.recorder import Recorder
from avgym.data.steps import Header, Step

noise = np.random.default_rng(0).bytes(300_000)
for line in sys.stdin:
    if child := os.fork():
        os.waitpid(child, 0)
        os.write(1, b"dead\\n")
        continue
    recorder = Recorder(Path(line.strip()), Header(source="sim", camera=Camera(), step_s=0.1))
    os.write(1, b"%d\\n" % os.getpid())
    for number in range(2000):
        recorder.add(noise[number:], Step(number, 0.0, 0.0))
        os.write(1, b"%d\\n" % number)
    sys.stdin.read()
"""


def add(recorder, numbers):
    """Steps whose time is their number. It returns the file's size after each."""
    ends = []
    for number in numbers:
        recorder.add(b"picture " + chunks.MARK + bytes([number]), Step(number, 0.5, -0.5))
        ends.append(recorder.path.stat().st_size)
    return ends


def take_of(folder, count):
    with closing(Recorder(folder, HEADER)) as recorder:
        return recorder.path, [recorder.size_bytes, *add(recorder, range(count))]


def steps_in(path):
    return [stored.step for take in open_recording(path) for stored in take]


def numbers_in(path):
    return [step.time_s for step in steps_in(path)]


def firsts_in(path):
    return [step.time_s for step in steps_in(path) if step.first]


def flip(path, offset):
    content = bytearray(path.read_bytes())
    content[offset] ^= 0x55
    path.write_bytes(content)


def test_a_step_comes_back_as_it_went_in(tmp_path):
    frame = np.dstack(np.broadcast_arrays(200, np.arange(64), np.arange(48)[:, None])).astype("u1")
    Pillow.fromarray(frame).save(png := io.BytesIO(), "PNG")
    step = Step(0.25, -0.5, 1.0, 13.0, "human", "baseline", True, 0.75, "collision", {"é": [1]})
    depth = np.arange(12, dtype=np.float32).reshape(3, 4).T
    with closing(Recorder(tmp_path, HEADER)) as recorder:
        recorder.add(frame, step, arrays={"depth": depth})
        recorder.add(png.getvalue(), Step(0.5, np.float32(0.25), 0))
    (take,) = open_recording(tmp_path)
    assert (take.header, take[0].step) == (HEADER, step)
    assert np.abs(take[0].frame() - frame.astype(int)).max() <= 4
    assert np.array_equal(take[0].arrays()["depth"], depth)
    assert np.array_equal(take[1].frame(), frame)
    assert (take[1].step.steer, take[1].arrays()) == (0.25, {})
    assert math.isnan(take[1].step.speed_mps)


def test_a_recorder_killed_at_any_moment_keeps_every_step_that_it_added(tmp_path):
    rng, noise = np.random.default_rng(5), np.random.default_rng(0).bytes(300_000)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-c", RECORDERS], **pipes) as parent:
        for _ in range(40):
            print(tmp_path, file=parent.stdin)
            child, added = int(parent.stdout.readline()), [parent.stdout.readline()]
            time.sleep(rng.uniform(0, 0.01))
            os.kill(child, signal.SIGKILL)
            added += iter(parent.stdout.readline, "dead\n")
            (take,) = open_recording(tmp_path)
            assert len(take) - len(added) in (0, 1)
            for number, stored in enumerate(take):
                assert (stored.step.time_s, stored.picture) == (number, noise[number:])
            take.path.unlink()


def test_a_file_cut_at_any_byte_keeps_all_that_came_before(tmp_path):
    with closing(Recorder(tmp_path, HEADER)) as recorder:
        held = dict(zip(add(recorder, [0, 1, 2]), ([0], [0, 1], [0, 1, 2]), strict=True))
        recorder.drop(0.1)
        held[recorder.size_bytes] = [0, 1]
        held[add(recorder, [3])[0]] = [0, 1, 3]
    for size in range(recorder.size_bytes, -1, -1):
        os.truncate(recorder.path, size)
        if whole := [end for end in held if end <= size]:
            assert numbers_in(tmp_path) == held[max(whole)]
        else:
            with pytest.raises(AvgymError, match="no whole step"):
                open_recording(tmp_path)


def test_zeros_left_by_a_power_cut_are_passed_over(tmp_path):
    path, ends = take_of(tmp_path, 3)
    path.write_bytes(path.read_bytes()[: ends[2] + 30] + bytes(3 << 20))
    assert numbers_in(tmp_path) == [0, 1]


def test_damage_to_any_byte_costs_one_step_and_breaks_the_stretch(tmp_path, caplog):
    path, ends = take_of(tmp_path, 4)
    for offset in range(ends[1], ends[2]):
        flip(path, offset)
        assert (numbers_in(path), firsts_in(path)) == ([0, 2, 3], [0, 2])
        flip(path, offset)
    assert "damaged" in caplog.text


def test_reading_goes_on_after_a_long_hole(tmp_path):
    path, ends = take_of(tmp_path, 2)
    content = path.read_bytes()
    for length in range((1 << 20) - 5, (1 << 20) + 3):
        path.write_bytes(content[: ends[1]] + bytes(length) + content[ends[1] :])
        assert numbers_in(path) == [0, 1]


def test_a_damaged_header_costs_no_step(tmp_path):
    path, _ = take_of(tmp_path, HEADER_EVERY_STEPS + 1)
    flip(path, 30)
    assert numbers_in(path) == list(range(HEADER_EVERY_STEPS + 1))
    assert firsts_in(path) == [0]


def test_drops_take_back_the_last_steps_of_this_take_only(tmp_path):
    take_of(tmp_path, 2)
    with closing(Recorder(tmp_path, HEADER)) as recorder:
        add(recorder, [10, 11])
        assert recorder.drop(5.0) == 2
        add(recorder, range(20, 26))
        assert (recorder.drop(0.2), recorder.drop(0.1), recorder.drop(0.0)) == (2, 1, 0)
        add(recorder, [30])
        assert recorder.steps == 4
    assert (numbers_in(tmp_path), firsts_in(tmp_path)) == ([0, 1, 20, 21, 22, 30], [0, 20, 30])


@pytest.mark.parametrize("lost", ["a dropped step", "the drop"])
def test_damage_does_not_change_what_a_drop_took(tmp_path, lost):
    with closing(Recorder(tmp_path, HEADER)) as recorder:
        end = add(recorder, range(4))[-1]
        recorder.drop(0.2)
        add(recorder, [9])
    flip(recorder.path, end + (10 if lost == "the drop" else -10))
    assert numbers_in(tmp_path) == [0, 1, 9]


def test_recording_again_adds_a_take_and_leaves_the_others_alone(tmp_path):
    path, ends = take_of(tmp_path, 3)
    os.truncate(path, ends[-1] - 1)
    torn = path.read_bytes()
    with closing(Recorder(tmp_path, HEADER)) as one, closing(Recorder(tmp_path, HEADER)) as two:
        add(two, [20])
        add(one, [10])
    Recorder(tmp_path, HEADER).close()
    assert path.read_bytes() == torn
    assert (numbers_in(tmp_path), firsts_in(tmp_path)) == ([0, 1, 10, 20], [0, 10, 20])
    assert len(list(tmp_path.iterdir())) == 3


def test_a_full_disk_is_one_clear_error_and_loses_nothing(tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(Recorder(tmp_path, HEADER)) as recorder:
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))
        try:
            with pytest.raises(AvgymError, match="Make room"):
                add(recorder, itertools.count())
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        kept = list(range(recorder.steps))
        assert len(kept) > 5
        assert numbers_in(tmp_path) == kept
        add(recorder, [99])
    assert (numbers_in(tmp_path), firsts_in(tmp_path)) == ([*kept, 99], [0, 99])


def test_the_last_steps_before_a_pause_reach_the_disk(tmp_path, monkeypatch):
    synced = threading.Event()

    def fsync(descriptor):
        if recorder.steps and os.path.sameopenfile(descriptor, take.fileno()):
            synced.set()

    with closing(Recorder(tmp_path, HEADER)) as recorder, recorder.path.open() as take:
        monkeypatch.setattr(os, "fsync", fsync)
        add(recorder, [0])
        assert synced.wait(60)
        monkeypatch.undo()


def test_a_step_that_could_not_be_read_back_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "MOST_BYTES", 1 << 20)
    step = Step(1, 0, 0)
    with closing(Recorder(tmp_path, HEADER)) as recorder:
        add(recorder, [0])
        with pytest.raises(AvgymError, match="finite"):
            recorder.add(b"", replace(step, steer=math.nan))
        with pytest.raises(AvgymError, match="1 MiB"):
            recorder.add(b"", step, arrays={"lidar": np.zeros(1 << 20)})
    assert numbers_in(tmp_path) == [0]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"header": {"format": FORMAT + 1, "new": 1}}, "Upgrade avgym"),
        ({"header": {"format": FORMAT}}, "not written by avgym"),
        ({"header": {"format": None}}, "not written by avgym"),
        ({"place": "x", "step": {}}, "not written by avgym"),
        ({"place": 1, "step": {"steer": 1}}, "not written by avgym"),
        ([1], "not written by avgym"),
    ],
)
def test_a_newer_or_foreign_file_is_refused(tmp_path, table, words):
    path, _ = take_of(tmp_path, 1)
    path.write_bytes(path.read_bytes() + chunks.pack([json.dumps(table).encode()]))
    with pytest.raises(AvgymError, match=words):
        steps_in(tmp_path)


def test_wrong_paths_are_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(AvgymError, match="is a file"):
        Recorder(tmp_path / "file", HEADER)
    with pytest.raises(AvgymError, match="has no takes"):
        open_recording(tmp_path)
    with pytest.raises(AvgymError, match="does not exist"):
        open_recording(tmp_path / "missing")


def with_chunk(folder, table):
    path, _ = take_of(folder, 1)
    path.write_bytes(path.read_bytes() + chunks.pack([json.dumps(table).encode()]))
    return folder


@pytest.mark.parametrize("key", ["time_s", "steer", "pedal", "speed_mps"])
@pytest.mark.parametrize("value", [math.inf, -1e30, 10**400, "x"], ids=range(4))
def test_a_step_that_no_drive_could_give_is_refused(tmp_path, key, value):
    step = {"time_s": 1, "steer": 0, "pedal": 0, key: value}
    with pytest.raises(AvgymError, match="not written by avgym"):
        steps_in(with_chunk(tmp_path, {"step": step}))


def test_a_reward_that_is_no_number_is_unknown(tmp_path):
    step = {"time_s": 1, "steer": 0, "pedal": 0, "reward": math.nan}
    assert steps_in(with_chunk(tmp_path, {"step": step}))[1].reward is None


@pytest.mark.parametrize("step_s", [1e-320, 1e30])
def test_a_header_with_an_impossible_pace_is_refused(tmp_path, step_s):
    with pytest.raises(AvgymError, match="not written by avgym"):
        steps_in(with_chunk(tmp_path, {"header": HEADER.model_dump() | {"step_s": step_s}}))


def test_a_frame_that_is_no_picture_is_blamed_on_its_take(tmp_path):
    path, _ = take_of(tmp_path, 1)
    with pytest.raises(AvgymError, match=r"take-0001\.avrec holds a frame that is not"):
        open_recording(path)[0][0].frame()


@pytest.mark.parametrize("claimed_bytes", [0, 100_000])
def test_a_file_of_false_starts_is_given_up(tmp_path, claimed_bytes):
    false_start = chunks.MARK + bytes(4) + claimed_bytes.to_bytes(12, "little")
    (tmp_path / "a.avrec").write_bytes(false_start * 20_000)
    with pytest.raises(AvgymError, match="too damaged"):
        open_recording(tmp_path)


def test_the_first_header_is_read_without_the_rest(tmp_path):
    (tmp_path / "take-0000.avrec").touch()
    assert first_header(with_chunk(tmp_path, ["not ours"])) == HEADER


def test_a_person_whose_steps_were_dropped_did_not_drive(tmp_path):
    with closing(Recorder(tmp_path, HEADER)) as recorder:
        recorder.add(b"", Step(0, 0, 0, steer_by="ppo", pedal_by="ppo"))
        recorder.add(b"", Step(1, 0, 0, steer_by="ppo"))
        assert open_recording(tmp_path)[0].has_human
        recorder.drop(HEADER.step_s)
    assert not open_recording(tmp_path)[0].has_human
