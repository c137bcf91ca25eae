"""What the game shows: the road, with its mirrors, route advisor, console and menu."""

import math

import pygame

from avgym.backends.sim.render.frame import new_canvas
from avgym.backends.sim.state import render_frame
from avgym.backends.sim.vehicle import place
from tests.standins.ets2.truck import EYE

# From screenshots at 4:3 and at 16:9: the route advisor, then the two mirrors.
HUDS = {
    False: ((0.77, 0.65, 0.99, 0.91), (0.0, 0.08, 0.17, 0.43), (0.83, 0.08, 1.0, 0.43)),
    True: ((0.765, 0.655, 0.995, 0.97), (0.005, 0.08, 0.155, 0.42), (0.845, 0.08, 0.995, 0.42)),
}
DASHBOARD, PILLAR, CONSOLE = (0, 0.63, 1, 1), (0.25, 0, 0.32, 0.65), (0, 0, 1, 0.55)
MIRROR_FOCAL_PX, MIRROR_EVERY_FRAMES = 110.0, 5
DARK, GREY, WHITE, AMBER = (22, 24, 28), (62, 66, 72), (230, 230, 230), (240, 170, 30)


class Picture:
    def __init__(self, game):
        self._game, self._frames, self._shown = game, 0, None
        self._size = width, height = tuple(game.quirks.size)
        self._advisor, *self._mirrors = HUDS[width > 1.5 * height]
        self._font = pygame.font.Font(None, 18)
        self.surface = pygame.Surface(self._size, depth=32)
        self._ahead = new_canvas(self._size, game.truck.world.mount.focal_px)
        width, height = self._rectangle(self._mirrors[0]).size
        self._behind = new_canvas((2 * width, height), MIRROR_FOCAL_PX)

    def draw(self):
        game = self._game
        if game.asleep:
            self.surface.fill("black")
        elif game.menu:
            self.surface.fill(DARK)
            self._write(["Drive", "Options", "Save & Load", "Quit"], (220, 140), AMBER)
        else:
            self._draw_road()
        if game.console:
            self.surface.fill(DARK, self._rectangle(CONSOLE))
            self._write([*game.commands[-11:], f"> {game.line}_"], (6, 6), WHITE)

    def _draw_road(self):
        game, world = self._game, self._world()
        view = (world.car.tobytes(), world.mount, game.truck.weather)
        if view != self._shown:
            render_frame(world, self._ahead)
        self._shown = view
        self.surface.blit(pygame.image.frombuffer(self._ahead.frame, self._size, "RGB"))
        if game.camera == "cab":
            self.surface.fill(DARK, self._rectangle(DASHBOARD))
            self.surface.fill(DARK, self._rectangle(PILLAR))
            pygame.draw.circle(self.surface, GREY, (self._size[0] // 2, self._size[1]), 120, 14)
        if game.camera != "free":
            self._draw_mirrors(world)
            self._draw_advisor()
        if game.halted:
            self._write(["Paused"], (235, 60), AMBER)

    def _world(self):
        game, world = self._game, self._game.truck.world
        if game.camera == "cab":
            return world._replace(
                mount=world.mount._replace(
                    **EYE | {"pitch_rad": world.mount.pitch_rad + EYE["pitch_rad"]}
                )
            )
        if game.camera == "free":
            pose, height_m = game.free_camera
            mount = world.mount._replace(ahead_m=0.0, height_m=min(max(height_m, 0.3), 50.0))
            return world._replace(car=place(*pose, 0.0), mount=mount)
        return world

    def _draw_mirrors(self, world):
        if self._frames % MIRROR_EVERY_FRAMES == 0:
            mount = world.mount._replace(
                yaw_rad=math.pi, pitch_rad=-0.15, height_m=2.4, focal_px=MIRROR_FOCAL_PX
            )
            render_frame(world._replace(mount=mount), self._behind)
        self._frames += 1
        height, width, _ = self._behind.frame.shape
        behind = pygame.image.frombuffer(self._behind.frame, (width, height), "RGB")
        behind = pygame.transform.flip(behind, True, False)
        for side, area in enumerate(map(self._rectangle, self._mirrors)):
            self.surface.blit(behind, area, (side * area.width, 0, *area.size))
            pygame.draw.rect(self.surface, DARK, area, 3)

    def _draw_advisor(self):
        area, truck = self._rectangle(self._advisor), self._game.truck
        self.surface.fill(GREY, area)
        top = (area.centerx + max(-40, min(3000 * truck.lane.curvature_per_m, 40)), area.top + 24)
        route = [(area.centerx, area.bottom - 4), area.center, top]
        pygame.draw.lines(self.surface, WHITE, False, route, 7)
        pygame.draw.lines(self.surface, (200, 40, 30), False, route, 3)
        self._write([f"{abs(truck.speed_mps) * 3.6:.0f} km/h"], (area.x + 4, area.y + 4), WHITE)

    def _rectangle(self, area):
        x0, y0, x1, y1 = (
            round(part * size) for part, size in zip(area, self._size * 2, strict=True)
        )
        return pygame.Rect(x0, y0, x1 - x0, y1 - y0)

    def _write(self, lines, corner, colour):
        self.surface.blit(self._font.render("\n".join(lines), True, colour), corner)
