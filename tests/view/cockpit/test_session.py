from contextlib import closing

import numpy as np
import pygame
import pytest

from avgym._cli import stopping
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.steps import Header, Step
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.errors import AvgymError
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from avgym.view.cockpit.dashboard import Dashboard, Status
from avgym.view.cockpit.notices import draw_help
from avgym.view.cockpit.playback import Playback
from avgym.view.cockpit.session import drive
from avgym.view.cockpit.snapshot import ViewOptions, take_snapshot
from avgym.view.route_map import ROUTE

CONFIG = read_config(None, {"weather": "clear"})


def test_it_stops_after_the_steps_asked_for_and_can_open_again(sdl, tmp_path):
    env, driver = make_env(CONFIG.env), load_driver("baseline", CONFIG)
    with closing(Recorder(tmp_path, Header.of(CONFIG.env))) as recorder:
        assert drive(env, driver, recorder, steps=3, seed=0)
        assert drive(env, driver, recorder, steps=2, seed=0)
    firsts = [stored.step.first for stored in open_recording(tmp_path)[0]]
    assert firsts == [True, False, False, True, False]


def test_closing_the_window_is_told_apart(sdl):
    pygame.event.post(pygame.Event(pygame.QUIT))
    assert not drive(make_env(CONFIG.env), steps=3)


def test_the_window_can_be_closed_while_the_world_waits(sdl):
    def wait_for_the_game(controls):
        pygame.event.post(pygame.Event(pygame.QUIT))
        stopping.wait(60)
        pytest.fail("the wait was not cut short")

    env = make_env(CONFIG.env)
    env.backend.step = wait_for_the_game
    assert not drive(env, load_driver("baseline", CONFIG), steps=1)


def test_a_failure_of_the_world_reaches_the_caller(sdl):
    def fail(controls):
        raise AvgymError("The game is gone.")

    env = make_env(CONFIG.env)
    env.backend.step = fail
    with pytest.raises(AvgymError, match="gone"):
        drive(env, load_driver("baseline", CONFIG))


def test_the_layer_of_marks_looks_like_drawing_on_the_frame():
    env = make_env(CONFIG.env)
    env.reset(seed=3)
    drawn = env.frame
    for detector, found in env.findings:
        detector.draw(drawn, found)
    snapshot = take_snapshot(
        env.frame, env.backend.camera, 0, env.findings, ViewOptions((320, 180)), {}
    )
    assert np.abs(drawn.astype(int) - env.frame).max() > 50
    assert np.abs(drawn.astype(int) - snapshot.view(0)).max() <= 4


def test_a_route_is_shown_on_a_map_beside_the_camera():
    env = make_env(resolve_settings(task="town"))
    env.reset(seed=0)
    board = Dashboard((1280, 720))
    options = ViewOptions(board.view_size)
    snapshot = take_snapshot(env.frame, env.backend.camera, 0, [], options, {}, env.task.satnav)
    marked = take_snapshot(env.frame, env.backend.camera, 0, env.findings, options, {})
    assert not dict(marked.readings)["lanes"].endswith(" m")
    on_route = (board.draw(snapshot, Status(), 0.0) == ROUTE).all(axis=2)
    assert on_route[: board.view_size[1] // 2, board.view_size[0] :].sum() > 100
    assert not on_route[
        : board.view_size[1] // 2, board.view_size[0] // 2 : board.view_size[0]
    ].any()


@pytest.mark.parametrize("size", [(640, 360), (641, 1100), (2500, 361)])
@pytest.mark.parametrize("extra", [0, 3, 40])
def test_any_window_holds_any_number_of_pictures(size, extra):
    frame, board = np.full((90, 160, 3), (200, 0, 200), np.uint8), Dashboard(size)
    pictures = {f"sensor {n}": np.ones((1 + 30 * n, 50), np.float32) for n in range(extra)}
    snapshot = take_snapshot(
        frame, CONFIG.env.camera, np.nan, [], ViewOptions(board.view_size), pictures
    )
    picture = board.draw(snapshot, Status(recorded="0:01", banner=("Paused", "word " * 99)), 0.0)
    assert picture.shape == (size[1], size[0], 3)
    assert (board.view == frame[0, 0]).all(axis=2).mean() > 0.15
    draw_help(board.view, [("key", "effect")] * 14, board.em)


def test_playback_seeks_across_takes(tmp_path):
    for take in range(2):
        with closing(Recorder(tmp_path, Header.of(CONFIG.env))) as recorder:
            for index in range(40):
                number = 40 * take + index
                frame = np.full((180, 320, 3), 3 * number, np.uint8)
                recorder.add(frame, Step(index / 10, number / 100, 0.0))
    playback = Playback(open_recording(tmp_path), ["lanes"])

    def shown(key=None, elapsed_s=0.0):
        playback.press(key)
        playback.play(elapsed_s)
        number = round(playback.snapshot(ViewOptions((160, 90))).frame.mean() / 3)
        assert playback.status().steer == number / 100
        return number

    assert [shown(), shown(elapsed_s=0.25), shown(pygame.K_RIGHT)] == [0, 2, 52]
    assert [shown(pygame.K_COMMA, 9), shown(pygame.K_LEFT), shown(pygame.K_LEFT)] == [51, 1, 0]
    assert [shown(pygame.K_UP), shown(pygame.K_SPACE, 0.51), shown(elapsed_s=99)] == [0, 10, 79]
