from tensorboard.compat.proto.event_pb2 import Event, SessionLog
from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.summary.writer.record_writer import RecordWriter

from avgym.data.runs.logs import read_log


def write_log(run, figures, start=1, number=0):
    """As training does, without waiting for torch to load."""
    (run / "logs").mkdir(parents=True, exist_ok=True)
    events = [Event(file_version="brain.Event:2")]
    events.append(Event(step=start, session_log=SessionLog(status=SessionLog.START)))
    for name, points in figures.items():
        for step, value in points:
            summary = Summary(value=[Summary.Value(tag=name, simple_value=value)])
            events.append(Event(step=step, summary=summary))
    path = run / "logs" / f"events.out.tfevents.{number}"
    with path.open("wb") as file:
        for event in events:
            RecordWriter(file).write(event.SerializeToString())
    return path


def test_steps_that_resuming_undid_are_left_out(tmp_path):
    run = tmp_path / "[ü] *"
    write_log(run, {"loss": [(10, 1), (20, 2), (30, 3)]})
    write_log(run, {"loss": [(20, 5), (25, float("nan"))]}, start=11, number=1)
    assert read_log(run) == {"loss": [(10, 1), (20, 5)]}


def test_a_damaged_log_gives_what_came_before_the_damage(tmp_path):
    assert read_log(tmp_path) == {}
    points = [(10, 1), (20, 2), (30, 3)]
    path = write_log(tmp_path, {"loss": points})
    whole, lengths = path.read_bytes(), set()
    for cut in range(0, len(whole), 3):
        for tail in (b"", b"\xff" * 50):
            path.write_bytes(whole[:cut] + tail)
            found = read_log(tmp_path).get("loss", [])
            assert found == points[: len(found)]
            lengths.add(len(found))
    assert lengths == {0, 1, 2}
