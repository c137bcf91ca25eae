"""What the stages in `render/simd` compute, a pixel at a time and in double precision.

The tests run these loops as Python. `experiments/simd_render.py` compiles them, to time them.
"""

import math

import numpy as np
from numba.extending import register_jitable

from avgym.backends.backend import Controls
from avgym.backends.sim.render import textures
from avgym.backends.sim.render.lighting import headlight_beam, transmittance
from avgym.backends.sim.render.scene import (
    ASPHALT,
    DARKEST,
    GROUP,
    SHADOW,
    STAIN,
    VERGE,
    WHITE,
    YELLOW,
)
from avgym.backends.sim.render.sprites.atlas import SPRITE_LEVELS
from avgym.backends.sim.render.sprites.canvas import SPRITE_PX
from avgym.backends.sim.render.sprites.roadside import HOUSE, HOUSE_SIDE
from avgym.backends.sim.render.view import FARTHEST_M, cut_at, ray, to_camera
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.simulator import Simulator
from avgym.backends.sim.state import camera_view
from avgym.core.camera import Camera

STONE, WHITE_PAINT, YELLOW_PAINT = (164, 158, 146), (232, 232, 226), (226, 184, 52)
LAMP, HILLS, WOODS = (1.0, 0.96, 0.84), (70, 100, 110), (44, 76, 44)


def sample_scene(weather, seed, size):
    """The scene, view and lighting of a road with heavy traffic, after a few seconds on it."""
    settings = SimSettings(weather=weather, traffic="heavy", signals=True)
    simulator = Simulator(settings, Camera(pitch_deg=-4, roll_deg=1), size, 0.1)
    simulator.reset(seed)
    for _ in range(30):
        simulator.step(Controls(0.0, 0.5))
    world = simulator.world
    return world.scene, camera_view(world, *size), world.lighting


@register_jitable
def clip(x, lowest=0.0, highest=1.0):
    return min(max(x, lowest), highest)


@register_jitable
def mix(a, b, share):
    return a + (b - a) * share


@register_jitable
def channel(texel, k):
    return (int(texel) >> 8 * k & 255) / 255


@register_jitable
def in_sight(bvh, view):
    """The indices of the items whose group's circle reaches into the view."""
    found, half = [], view.width_px / 2
    for group in range(len(bvh.groups)):
        u, _, depth = to_camera(
            view, np.float64(bvh.groups[group, 0]), np.float64(bvh.groups[group, 1]), 0.0
        )
        radius = bvh.groups[group, 2] + 5.0
        beside = max(u - view.width_px * depth, -u) < radius * (view.focal_px + half)
        if beside and -radius < depth < FARTHEST_M + radius:
            found.extend(range(group * GROUP, min((group + 1) * GROUP, len(bvh.items))))
    return found


def coverage(patches, view, sunny, shares):
    """`shares[row, column, layer]`: the area that patches cover, each times its strength."""
    shares[:] = 0
    for index in in_sight(patches, view):
        patch = patches.items[index]
        if patch["layer"] == SHADOW and not sunny:
            continue
        layer, x, y = (
            STAIN if patch["layer"] == SHADOW else patch["layer"],
            patch["x_m"],
            patch["y_m"],
        )
        first = a = to_camera(view, np.float64(x[0]), np.float64(y[0]), 0.0)
        for end in range(1, 5):
            b = to_camera(view, np.float64(x[end]), np.float64(y[end]), 0.0) if end < 4 else first
            add_edge(a, b, 0.2 * view.height_m, np.float64(patch["strength"]), layer, shares)
            a = b
    for row in range(view.height_px):
        for column in range(1, view.width_px):
            for layer in range(shares.shape[2]):
                shares[row, column, layer] += shares[row, column - 1, layer]


@register_jitable
def add_edge(a, b, near_m, strength, layer, steps):
    """Add the area right of an edge, as steps from each pixel to the next. Rising is positive."""
    if max(a[2], b[2]) < near_m:
        return
    a, b = (
        cut_at(b, a, near_m) if a[2] < near_m else a,
        cut_at(a, b, near_m) if b[2] < near_m else b,
    )
    u0, v0, u1, v1 = a[0] / a[2], a[1] / a[2], b[0] / b[2], b[1] / b[2]
    height, width, _ = steps.shape
    top, bottom = max(min(v0, v1), 0.0), min(max(v0, v1), height)
    for row in range(int(top), math.ceil(bottom) if top < bottom else 0):
        enters, leaves = max(top, row), min(bottom, row + 1)
        one, other = mix(u0, u1, (enters - v0) / (v1 - v0)), mix(u0, u1, (leaves - v0) / (v1 - v0))
        left, right, before = min(one, other), max(one, other) + 1e-6, 0.0
        gain = math.copysign(strength, v0 - v1) * (leaves - enters) / (right - left)
        for column in range(int(max(left, 0)), min(int(max(right, 0)) + 2, width)):
            area = gain * (ramp(column + 1 - left) - ramp(column + 1 - right))
            steps[row, column, layer] += area - before
            before = area


@register_jitable
def ramp(x):
    return clip(x) * (x - clip(x) / 2)


def ground(view, lighting, seed, texture, shares, frame):
    """Layers mixed over a noise texture, then shadow, headlights, wet sheen, fog and noise."""
    stride, wet = view.width_px + -view.width_px % 8, lighting.wetness
    for row in range(view.height_px):
        middle_m = view.height_m / max(-ray(view, view.width_px / 2, row + 0.5)[2], 1e-3)
        footprint = middle_m / view.focal_px / textures.TEXEL_M * (middle_m / view.height_m) ** 0.4
        level = int(clip(math.log2(footprint) + 0.7, 0, textures.GROUND_LEVELS - 1))
        size, per_m = textures.GROUND_PX >> level, 1 / (textures.TEXEL_M * 2**level)
        for column in range(view.width_px):
            dx, dy, rise = ray(view, column + 0.5, row + 0.5)
            if rise > 0:
                continue
            depth = view.height_m / max(-rise, 1e-3)
            x = math.floor((view.x_m + depth * dx) * per_m) & size - 1
            y = math.floor((view.y_m + depth * dy) * per_m) & size - 1
            tile = (x - x % 4) * (size + textures.SPARE_PX) + (y - y % 4) * 4
            texel = texture[level, tile + x % 4 * 4 + y % 4]
            grain, blotch = channel(texel, 0) - 0.5, channel(texel, 1) - 0.5
            road, verge = clip(shares[row, column, ASPHALT]), clip(shares[row, column, VERGE])
            paint_left = 1 - lighting.paint_wear * channel(texel, 3)
            white = clip(shares[row, column, WHITE]) * paint_left
            yellow = clip(shares[row, column, YELLOW]) * paint_left
            light = 1 - clip(shares[row, column, STAIN], 0.0, DARKEST) * channel(texel, 2)
            asphalt = lighting.asphalt * (1 - 0.3 * wet) * (1 + 0.35 * grain + 0.2 * blotch)
            clear, lamp = transmittance(depth, lighting.visibility_m), 0.0
            if wet:
                clear *= 1 - road * wet * (0.35 + 0.5 * clip(0.55 - 1.8 * blotch)) * depth / (
                    depth + 11
                )
            if lighting.headlights:
                right_m = (column + 0.5 - view.width_px / 2) * depth / view.focal_px
                beads = 1 + (white + yellow) * depth * 0.04 * (1 - wet)
                lamp = lighting.headlights * headlight_beam(depth, right_m) * beads
            bits = (seed + row * stride + column) * 0x9E3779B1 & 0xFFFFFFFF
            noise = (((bits ^ bits >> 15) * 0x85EBCA77 >> 24 & 255) - 127.5) / 128
            for k in range(3):
                colour = lighting.grass[k] * (1 + 0.8 * grain + 0.45 * blotch)
                colour = mix(mix(colour, STONE[k] * (1 + 0.35 * grain), verge), asphalt, road)
                colour = mix(mix(colour, WHITE_PAINT[k], white), YELLOW_PAINT[k], yellow)
                colour *= light * (lighting.daylight[k] + LAMP[k] * lamp)
                colour = mix(lighting.haze[k], colour, clear) + noise * lighting.sensor_noise
                frame[row, column, k] = int(clip(colour, 0.0, 255.0))


def sky(view, lighting, panorama, bearings, frame):
    """A gradient from haze to zenith, under the panorama's clouds, hills and woods."""
    width, height = textures.SKY_PX
    hills, woods = (
        transmittance(650.0, lighting.visibility_m),
        transmittance(300.0, lighting.visibility_m),
    )
    for row in range(view.height_px):
        for column in range(view.width_px):
            bearing = np.float64(bearings[column])
            slope = ray(view, column + 0.5, row + 0.5)[2] * (1 - 0.47 * bearing**2)
            if slope <= 0:
                continue
            up = min(int(slope * height / textures.SKY_TOP_SLOPE), height - 1)
            texel = panorama[
                up * width + math.floor((view.yaw_rad + bearing) * width / math.tau) % width
            ]
            for k in range(3):
                haze, light = lighting.haze[k], lighting.daylight[k]
                colour = mix(haze, lighting.zenith[k], slope / (slope + 0.17))
                colour = mix(colour, lighting.cloud[k], channel(texel, 0))
                colour = mix(colour, mix(haze, HILLS[k] * light, hills), channel(texel, 1))
                colour = mix(colour, mix(haze, WOODS[k] * light, woods), channel(texel, 2))
                frame[row, column, k] = int(colour)


def billboards(bvh, view, lighting, atlas, frame):
    """Far to near, with a depth test: each pixel's ray meets the plane and samples the sprite."""
    order = []
    for index in in_sight(bvh, view):
        x, y = bvh.items[index]["x_m"], bvh.items[index]["y_m"]
        depth = to_camera(view, np.float64(x[0] + x[1]) / 2, np.float64(y[0] + y[1]) / 2, 0.0)[2]
        if depth < FARTHEST_M:
            order.append((-depth, index))
    depths = np.full(frame.shape[:2], np.inf)
    for _, index in sorted(order):
        billboard(bvh.items[index], view, lighting, atlas, depths, frame)


@register_jitable
def billboard(item, view, lighting, atlas, depths, frame):
    x, y = np.float64(item["x_m"][0]), np.float64(item["y_m"][0])
    bottom_m, top_m = np.float64(item["bottom_m"]), np.float64(item["top_m"])
    dx, dy = np.float64(item["x_m"][1]) - x, np.float64(item["y_m"][1]) - y
    length, tall = math.hypot(dx, dy), top_m - bottom_m
    if item["faces_camera"]:
        x, y = x + (dx - length * view.right[0]) / 2, y + (dy - length * view.right[1]) / 2
        dx, dy = length * view.right[0], length * view.right[1]
    facing = (x - view.x_m) * dy - (y - view.y_m) * dx
    from_inside = facing > 0 and HOUSE <= item["sprite"] <= HOUSE_SIDE and top_m > view.height_m
    if from_inside or abs(facing) < 1e-6:
        return
    u, _, middle_m = to_camera(view, x + dx / 2, y + dy / 2, 0.0)
    right_m, middle_m = (
        (u - middle_m * view.width_px / 2) / view.focal_px,
        max(middle_m, view.height_m),
    )
    clear, opacity = (
        transmittance(middle_m, lighting.visibility_m),
        min((FARTHEST_M - middle_m) / 40, 1.0),
    )
    lamp = lighting.headlights * headlight_beam(middle_m, right_m) / (1 + (bottom_m + top_m) * 0.15)
    size, start = SPRITE_PX, 0
    for _level in range(SPRITE_LEVELS - 1):
        if size > 1.5 * view.focal_px * max(tall, min(length, 2 * tall)) / middle_m:
            size, start = size // 2, start + (size + 2) * (size + 4)
    texels = atlas[item["sprite"], start:]
    left, top, right, bottom = bounds(view, x, y, dx, dy, bottom_m, top_m)
    for row in range(top, bottom):
        for column in range(left, right):
            rx, ry, rz = ray(view, column + 0.5, row + 0.5)
            depth = facing / (rx * dy - ry * dx + 1e-30)
            s = (ry * (x - view.x_m) - rx * (y - view.y_m)) * depth / facing
            t = (top_m - view.height_m - rz * depth) / tall
            if not (0 <= s <= 1 and 0 <= t <= 1 and 0 < depth < depths[row, column]):
                continue
            alpha = sample(texels, size, s, t, 3)
            if alpha > 200 / 255:
                depths[row, column] = depth
            for k in range(3 if alpha else 0):
                light = item["tint"][k] * max(lighting.daylight[k] + lamp, item["glow"])
                colour = mix(
                    lighting.haze[k] * alpha, 255 * sample(texels, size, s, t, k) * light, clear
                )
                colour = opacity * colour + (1 - opacity * alpha) * frame[row, column, k]
                frame[row, column, k] = int(min(colour, 255.0))


@register_jitable
def bounds(view, x, y, dx, dy, bottom_m, top_m):
    """The pixels round the part of an upright rectangle that is in front of the camera."""
    left = top = math.inf
    right = bottom = -math.inf
    before = to_camera(view, x, y, top_m)
    for along, z in ((0.0, bottom_m), (1.0, bottom_m), (1.0, top_m), (0.0, top_m)):
        corner = to_camera(view, x + along * dx, y + along * dy, z)
        crosses = (corner[2] < 0.1) != (before[2] < 0.1)
        for u, v, depth in (corner, cut_at(corner, before, 0.1) if crosses else corner):
            if depth >= 0.1:
                left, right = min(left, u / depth), max(right, u / depth + 1)
                top, bottom = min(top, v / depth), max(bottom, v / depth + 1)
        before = corner
    width, height = view.width_px, view.height_px
    columns = int(clip(left, 0, width)), int(clip(right, 0, width))
    return columns[0], int(clip(top, 0, height)), columns[1], int(clip(bottom, 0, height))


@register_jitable
def sample(texels, size, s, t, k):
    """Bilinear, in a level that has a border of one texel."""
    x, y = s * size + 0.5, t * size + 0.5
    at = int(y) * (size + 2) + int(x)
    upper = mix(channel(texels[at], k), channel(texels[at + 1], k), x - int(x))
    lower = mix(channel(texels[at + size + 2], k), channel(texels[at + size + 3], k), x - int(x))
    return mix(upper, lower, y - int(y))


def rgb(colours, frame):
    for row in range(frame.shape[0]):
        for column in range(frame.shape[1]):
            for k in range(3):
                frame[row, column, k] = colours[row, column] >> 8 * k & 255
