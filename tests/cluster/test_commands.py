"""Each command on a real cluster, against the same command in a single process."""

import json
import os
import signal
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from avgym import evaluate, record, score, train
from avgym.cluster import dispatcher
from avgym.core.camera import Camera
from avgym.data import pretrained
from avgym.data.recording import open_recording
from avgym.data.runs.checkpoint import saved_steps
from avgym.data.runs.logs import read_log
from avgym.envs.calibrations import save_calibration
from avgym.errors import AvgymError
from tests.backends.sim.opendrive import xodr
from tests.cluster.farm import Farm, until, watched
from tests.commands import command_line
from tests.perception.objects.tiny_models import save_darknet

SHORT = "[sim]\nroute_m = 60\n[ppo]\nn_envs = 4\nn_steps = 16\nbatch_size = 32\n"
MATRIX = '[rows]\nday = {weather = "clear"}\nnight = {weather = "night"}\n'
AGENTS = """
import os, time
from pathlib import Path

class Steady:
    def act(self, observation):
        from parts.gains import GAIN
        print("what a user prints")
        return GAIN * observation["lane_offset"], 0.2

class Hanging(Steady):
    '''On a worker, the episode that takes the sign `hang` says where it is, and never ends.'''
    episodes = 0

    def reset(self):
        self.episodes += 1
        if "SIGNS" in os.environ and self.episodes == 2:
            signs = Path(os.environ["SIGNS"])
            try:
                (signs / "hang").unlink()
            except FileNotFoundError:
                return
            (signs / f"at-{os.getppid()}-{os.getpid()}").touch()
            time.sleep(600)

class Faulty:
    def act(self, observation):
        return 1 / 0
"""
GAINS = 'from pathlib import Path\nGAIN = float((Path(__file__).parent / "gain.txt").read_text())'
DETECTOR = """
from avgym.perception.lanes.finder import LaneFinder

class Mine(LaneFinder):
    pass
"""


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    with closing(Farm(tmp_path_factory.mktemp("farm"))) as farm:
        yield farm


@pytest.fixture(autouse=True)
def here(farm, monkeypatch):
    monkeypatch.chdir(folder := Path(tempfile.mkdtemp(" für", dir=farm.home)))
    monkeypatch.setenv("AVGYM_JOURNALS", str(folder / "journals"))
    files = {"short.toml": SHORT, "matrix.toml": MATRIX, "own/agents.py": AGENTS}
    files |= {"own/parts/gains.py": GAINS, "own/parts/gain.txt": "0.1", "lanes.py": DETECTOR}
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    return folder


def evaluated(*agents, **options):
    usual = {"config": Path("short.toml"), "json": Path("out.json")}
    evaluate.main(evaluate.Options([list(agents)], **(usual | options)))
    return json.loads(Path("out.json").read_text())


def test_a_scheduler_with_no_workers(farm, monkeypatch):
    farm.keep_workers(0)
    monkeypatch.setenv("AVGYM_CLUSTER_WAIT_S", "0.3")
    with pytest.raises(AvgymError, match=r"no worker for 0.3 s. Start one with `dask worker tcp"):
        evaluated("baseline", cluster=farm.address)


def test_a_workers_address_is_told_from_a_schedulers(farm):
    with pytest.raises(AvgymError, match="is a Dask worker"):
        evaluated("baseline", cluster=farm.keep_workers(2)[0])


def test_an_evaluation_sends_its_files_and_outlives_a_killed_worker(farm, here, calibrations):
    save_calibration("mine", camera=Camera(height_m=1.6))
    Path("short.toml").write_text(f'camera = "mine"\n{SHORT}')
    Path("run").symlink_to(pretrained.FOLDER / "lane")
    options = {"road": xodr.save(here, xodr.document(xodr.road())), "episodes": 4}
    options |= {"detectors": (f"{here / 'lanes.py'}:Mine",), "video": Path("out.mp4")}
    agents = "run", "own/agents.py:Hanging"
    alone, film = evaluated(*agents, **options), Path("out.mp4").read_bytes()

    farm.keep_workers(2)
    with farm.at_a_hang(lambda worker, _job: farm.kill_worker(worker)):
        assert evaluated(*agents, **options, cluster=farm.address) == alone
    assert Path("out.mp4").read_bytes() == film
    until(lambda: not farm.leftovers())


def test_a_town_gives_one_processs_results(farm):
    Path("town.toml").write_text('task = "town"\n[sim]\nroute_m = 100\ntraffic = "light"\n')
    options = {"config": Path("town.toml"), "episodes": 1, "seed": 2}
    farm.keep_workers(1)
    assert evaluated("baseline", **options, cluster=farm.address) == evaluated(
        "baseline", **options
    )


def test_ctrl_c_ends_a_matrix_and_its_jobs_and_it_resumes_to_the_same_report(farm, capsys):
    options = {"scenarios": "matrix.toml", "episodes": 2, "report": Path("out.html")}
    alone = evaluated("own/agents.py:Hanging", **options)
    page, jobs = Path("out.html").read_text(), []

    def interrupt(_worker, job):
        jobs.append(job)
        os.kill(os.getpid(), signal.SIGINT)

    farm.keep_workers(1)
    with farm.at_a_hang(interrupt), pytest.raises(KeyboardInterrupt):
        evaluated("own/agents.py:Hanging", **options, cluster=farm.address)
    until(lambda: not psutil.pid_exists(jobs[0]))
    assert evaluated("own/agents.py:Hanging", **options, cluster=farm.address) == alone
    assert "Resuming: " in capsys.readouterr().err
    assert Path("out.html").read_text() == page


def test_an_error_in_a_job_reads_as_in_a_single_process(farm):
    farm.keep_workers(1)
    with pytest.raises(AvgymError) as alone:
        evaluated("own/agents.py:Faulty", episodes=1)
    with pytest.raises(AvgymError) as spread:
        evaluated("own/agents.py:Faulty", episodes=1, cluster=farm.address)
    assert str(spread.value) == str(alone.value)
    assert str(alone.value).startswith("own/agents.py, line 28: ZeroDivisionError")


def test_another_version_on_a_worker_is_refused(farm, monkeypatch):
    farm.keep_workers(1)
    monkeypatch.setattr(dispatcher, "metadata", SimpleNamespace(version=lambda _: "99"))
    with pytest.raises(AvgymError, match=r"127.0.0.1:\d+ has avgym [\d.]+, and this is avgym 99"):
        evaluated("baseline", cluster=farm.address)


def test_a_recording_has_the_same_steps_and_pictures(farm):
    def recorded(out, **options):
        options |= {"config": Path("short.toml"), "steps": 150, "seed": 4}
        record.main(record.Options(Path(out), "own/agents.py:Steady", **options))
        return [(one.step, one.picture) for one in open_recording(Path(out))[0]]

    alone = recorded("alone")
    farm.keep_workers(2)
    assert recorded("spread", cluster=farm.address) == alone
    assert len(alone) == 150 and sum(step.first for step, _ in alone) > 1


def test_a_detectors_matrix_has_the_same_figures(farm, here):
    save_darknet(here / "tiny", classes=3, label=1)
    Path("obj.names").write_text("person\ncar\nbicycle\n")
    Path("matrix.toml").write_text('[rows]\nbare.traffic = "none"\nbusy.traffic = "heavy"\n')

    def scored(**options):
        options |= {"scenarios": "matrix.toml", "model": Path("tiny.cfg"), "frames": 3}
        score.main(score.Options(json=Path("out.json"), **options))
        result = json.loads(Path("out.json").read_text())
        assert all(part.pop("fps") > 0 for part in (result, *result["scenarios"]))
        return result

    alone = scored()
    farm.keep_workers(1)
    assert scored(cluster=farm.address) == alone
    assert alone["frames"] == 6 and alone["fp"] + alone["tp"] > 0


def test_a_sweep_has_the_same_runs(farm, capsys, monkeypatch):
    monkeypatch.setattr(train, "VIDEO_S", 0.2)
    monkeypatch.setattr(train, "_report", lambda *_: None)
    Path("start").symlink_to(pretrained.FOLDER / "lane")

    def swept(out, **options):
        options |= {"config": Path("short.toml"), "steps": 192, "init": Path("start")}
        train.main(train.Options(seeds=(3, 5), out=Path(out), episodes=2, **options))
        names = ("sweep.json", "*/*.safetensors", "*/settings.toml", "*/run.json", "*/policy.json")
        files = (file for name in names for file in Path(out).glob(name))
        return {str(file.relative_to(out)): file.read_bytes() for file in files}

    alone = swept("alone")
    farm.keep_workers(1)
    assert swept("spread", cluster=farm.address) == alone
    assert alone["seed-3/policy.safetensors"] != alone["seed-5/policy.safetensors"]
    logs = [read_log(Path(out, "seed-5")) for out in ("alone", "spread")]
    assert logs[0] == logs[1] != {}
    sweep = json.loads(alone["sweep.json"])
    returns = [one["summary"]["return"] for one in sweep["runs"]]
    assert sweep["mean"]["return"] == pytest.approx(sum(returns) / 2)
    assert f"{sum(returns) / 2:.1f}" in capsys.readouterr().out.split("mean")[1]


def test_local_stays_on_loopback_and_ctrl_c_fetches_the_checkpoint(here):
    flags = "--config", "short.toml", "--steps", 10**8, "--out", "run", "--cluster", "local"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    environment = watched(here / "sockets")
    line = command_line("train", *flags)
    with subprocess.Popen(line, env=environment, start_new_session=True, **pipes) as command:
        try:
            first = until(lambda: saved_steps(Path("run")) or command.poll())
            family = [own := psutil.Process(command.pid), *own.children(recursive=True)]
            sockets = [one for process in family for one in process.net_connections()]
        finally:
            os.killpg(command.pid, signal.SIGINT)
        said = command.stdout.read()
    assert command.returncode == 130, said
    assert f"Saved at step {saved_steps(Path('run')):,}." in said and "Traceback" not in said
    assert saved_steps(Path("run")) > first
    # The scheduler and the worker each have a port for Dask and one for the web.
    assert [one.laddr.ip for one in sockets if one.status == "LISTEN"] == ["127.0.0.1"] * 4
    assert set((here / "sockets").read_text().split()[1::2]) == {"127.0.0.1"}
    assert len(family) > 1 and not any(process.is_running() for process in family)


def test_a_lost_scheduler_ends_the_command_with_what_was_done(farm):
    """It comes last, as it ends the cluster."""
    farm.keep_workers(1)
    with (
        farm.at_a_hang(lambda *_: farm.scheduler.kill()),
        pytest.raises(AvgymError, match=r"scheduler .* was lost"),
    ):
        evaluated("own/agents.py:Hanging", scenarios="matrix.toml", cluster=farm.address)
    assert '["day/' in next(Path("journals").glob("*.jsonl")).read_text()
