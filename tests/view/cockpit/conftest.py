import pygame
import pytest


@pytest.fixture
def sdl(monkeypatch, tmp_path):
    """SDL without a screen, and a home with no wheel set up."""
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setenv("SDL_JOYSTICK_ALLOW_BACKGROUND_EVENTS", "1")
    monkeypatch.setattr("avgym.view.cockpit.wheel.calibration_file", lambda: tmp_path / "w.toml")
    pygame.quit()  # SDL reads those only as it starts, and another test may have started it.
    pygame.display.init()
    pygame.joystick.init()
    yield
    pygame.quit()
