"""What the game does with key events, and with lines typed into its console."""

import math

import pygame

DRIVING = {
    pygame.K_w: "up", pygame.K_s: "down", pygame.K_a: "left", pygame.K_d: "right",
    pygame.K_UP: "up", pygame.K_DOWN: "down", pygame.K_LEFT: "left", pygame.K_RIGHT: "right",
}  # fmt: skip
CAMERAS = {pygame.K_1: "cab", pygame.K_6: "bumper"}
FREE_CAMERA_HEIGHT_M = 3.0


def handle(game, event):
    if event.type == pygame.KEYUP:
        game.held.discard(DRIVING.get(event.key))
    elif event.type == pygame.TEXTINPUT and game.console and event.text != "`":
        game.line += event.text
        game.typed += event.text
    elif event.type == pygame.KEYDOWN:
        game.keys.append(pygame.key.name(event.key))
        if event.key == pygame.K_BACKQUOTE:
            game.console = game.has_console and not game.console
            game.held.clear()
        elif game.console:
            _edit(game, event.key)
        elif event.key == pygame.K_ESCAPE:
            game.menu = not game.menu
        elif not game.menu:
            _play(game, event.key, bool(event.mod & pygame.KMOD_CTRL))


def _play(game, key, ctrl):
    if key in DRIVING:
        game.held.add(DRIVING[key])
    elif key in CAMERAS:
        game.camera, game.free_camera = CAMERAS[key], None
    elif key == pygame.K_0 and game.developer:
        game.camera = "free"
        game.free_camera = game.free_camera or (game.truck.pose, FREE_CAMERA_HEIGHT_M)
    elif key == pygame.K_PAUSE and not game.quirks.ignore_pause_key:
        game.halted = not game.halted
    elif key == pygame.K_SPACE:
        game.park_brake = not game.park_brake
    elif key == pygame.K_e:
        game.turn_key()
    elif key == pygame.K_t:
        game.trailer_attached = not game.trailer_attached
    elif key in (pygame.K_g, pygame.K_m):
        game.menu = True
    elif key == pygame.K_SCROLLLOCK:
        game.quicksaves += 1
    elif key == pygame.K_LCTRL:
        game.gears_down += 1
    elif key == pygame.K_F9 and game.camera == "free" and ctrl == game.quirks.ctrl_f9:
        game.truck.drop(*game.free_camera[0])
        game.teleports += 1


def _edit(game, key):
    if key == pygame.K_BACKSPACE:
        game.line = game.line[:-1]
    elif key in (pygame.K_RETURN, pygame.K_KP_ENTER):
        line, game.line = game.line, ""
        game.typed += "\n"
        game.commands.append(line)
        _obey(game, line)


def _obey(game, line):
    name, _, rest = line.strip().partition(" ")
    try:
        # g_set_weather may end in a letter, which asks for the change at once.
        words = rest.split(";") if name == "goto" else rest.rstrip("if ").split()
        numbers = [float(word) for word in words]
    except ValueError:
        return
    if not all(map(math.isfinite, numbers)):
        return
    match name, numbers:
        case "goto", [x, y, z, *angles] if len(angles) in (0, 2) and not game.quirks.ignore_goto:
            game.point_free_camera(x, y, z, angles[0] if angles else 0.0)
        case "g_set_weather", [kind]:
            _set_sky(game, raining=kind == 1)
        case "g_set_time", [hour, *_] if 0 <= hour < 24:
            game.hour = int(hour)
            _set_sky(game, raining="rain" in game.truck.weather)
        case "warp", [rate] if 0 < rate <= 20:
            game.warp = rate
        case "g_traffic", [density]:
            game.traffic = density


def _set_sky(game, raining):
    names = ("clear", "rain") if 5 <= game.hour < 22 else ("night", "rainy-night")
    game.truck.set_weather(names[raining])
