import numba
import numpy as np
import pytest

from avgym.backends.backend import Controls
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.simulator import Simulator
from avgym.core.camera import Camera
from avgym.core.settings import preset_names
from tests.backends.contract import BackendContract

CAMERA = Camera(pitch_deg=-4)
STRAIGHT = {"bend_radius_m": (1e6, 1e6), "lane_width_m": (3.6, 3.6)}
EXACT = {"steering_gain": (1, 1), "delay_s": (0, 0), "camera_angle_deg": 0, "camera_height": 0}


def simulator(size=(320, 180), camera=CAMERA, **settings):
    return Simulator(SimSettings.parse(settings), camera, size, 0.1)


class TestContract(BackendContract):
    @pytest.fixture(params=["car", "truck"])
    def backend(self, request):
        return simulator(weather="clear", vehicle=request.param, **STRAIGHT)


@pytest.mark.parametrize("weather", preset_names("weathers"))
def test_rows_drawn_alone_equal_those_of_the_whole_frame(weather):
    sim, rows = simulator(weather=weather), np.zeros(180, bool)
    rows[[82, 83, 90, 91, 104, 130, 179]] = True
    sim.need_rows(rows)
    for seed in range(8):
        sim.reset(seed)
        for _ in range(15):
            frame = sim.step(Controls(0.01, 1.0)).frame
            assert np.array_equal(frame[rows], sim.whole_frame()[rows])


@pytest.mark.parametrize("size", [(320, 180), (203, 115)])
def test_pixels_drawn_alone_equal_those_of_the_whole_frame(size):
    sim, rng = simulator(size), np.random.default_rng(0)
    pixels = np.zeros(size[::-1], bool)
    for row in pixels[::2]:
        row[slice(*sorted(rng.integers(size[0] + 1, size=2)))] = True
    sim.need_pixels(pixels)
    for seed in range(12):
        sim.reset(seed)
        for _ in range(8):
            frame = sim.step(Controls(0.01, 1.0)).frame
            assert np.array_equal(frame[pixels], sim.whole_frame()[pixels])


def test_all_worlds_of_a_simulator_have_the_type_that_its_kernels_are_pinned_to():
    sim, kinds = simulator(), set()
    for seed in range(30):
        sim.reset(seed)
        kinds.add(numba.typeof(sim.world))
    assert len(kinds) == 1


def test_a_seed_keeps_its_road_in_every_weather():
    courses = []
    for weather in ("all", "clear", "rainy-night"):
        (sim := simulator(weather=weather)).reset(5)
        courses.append(sim.world.course)
    assert np.array_equal(courses[0], courses[1])
    assert np.array_equal(courses[0], courses[2])


def test_weathers_look_like_their_names():
    def picture(weather):
        return simulator(weather=weather).reset(3).frame.astype(float)

    clear, fog, night = picture("clear"), picture("fog"), picture("night")
    assert fog[70:85].std() < 0.6 * clear[70:85].std()
    assert night.mean() < 0.35 * clear.mean()
    assert night[120:, 130:190].mean() > 2 * night[120:, :20].mean(), "headlights point ahead"


def test_episodes_vary_gain_delay_and_camera_within_their_ranges():
    sim, worlds = simulator(), []
    for seed in range(60):
        sim.reset(seed)
        worlds.append(sim.world)
    delays = [world.handling.delay_s for world in worlds]
    gains = [world.handling.steering_gain for world in worlds]
    pitches = np.degrees([world.mount.pitch_rad for world in worlds])
    assert 0 <= min(delays) < 0.03 and 0.27 < max(delays) <= 0.3
    assert 0.8 <= min(gains) < 0.85 and 1.2 < max(gains) <= 1.25
    assert -4.5 <= pitches.min() < -4.4 and -3.6 < pitches.max() <= -3.5


def test_driving_into_a_guard_rail_is_a_collision():
    sim = simulator(variation=EXACT, **STRAIGHT)
    for seed in range(100):
        sim.reset(seed)
        if (rail_m := sim.world.course["right_rail_m"][:60].max()) < np.inf:
            break
    readings = (sim.step(Controls(0.005, 0.3)) for _ in range(200))
    hit = next(reading for reading in readings if reading.collided)
    assert rail_m - 1.5 < -hit.truth.offset_m < rail_m - 0.85


def test_a_map_is_drawn_where_its_lanes_are(data):
    sim = simulator(road=data / "opendrive" / "circle_300m.xodr", weather="clear", variation=EXACT)
    reading = sim.reset(0)
    assert abs(reading.truth.curvature_per_m) == pytest.approx(2 * np.pi / 300, rel=0.06)
    red, green, _ = reading.frame[150:, 140:180].mean(axis=(0, 1))
    assert abs(red - green) < 6, "grey asphalt, not grass, should lie ahead"
