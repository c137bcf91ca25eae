"""Frames whose camera is known, drawn by geometry alone."""

import cv2
import numpy as np

from avgym.core.camera import Camera, Distortion

SIZE = (640, 360)
CAMERA = Camera(fov_deg=70, height_m=1.9, pitch_deg=-9, yaw_deg=3)
BARREL = Distortion(k1=-0.25, k2=0.05, centre_x=0.02, centre_y=-0.03)
BENT = CAMERA.model_copy(update={"distortion": BARREL})


def pinhole_pixels(camera, size):
    """Where a pinhole would have shown each pixel of the real lens."""
    u, v = np.meshgrid(*map(np.arange, size))
    if not (lens := camera.distortion):
        return u, v
    focal, middle = camera.focal_px(size), (np.array(size) - 1) / 2
    axis = middle + size[0] * np.array([lens.centre_x, lens.centre_y])
    matrix = np.array([[focal, 0, axis[0]], [0, focal, axis[1]], [0, 0, 1]])
    points = np.stack([u, v], -1).reshape(-1, 1, 2).astype(float)
    rays = cv2.undistortPoints(points, matrix, np.array([lens.k1, lens.k2, 0, 0]))
    return np.moveaxis(rays.reshape(*u.shape, 2) * focal + middle, -1, 0)


def road(camera=CAMERA, width_m=3.6, offset_m=0.0, radius_m=np.inf, size=SIZE):
    """Three lanes between solid lines."""
    ahead, right = np.moveaxis(camera.to_ground(size, *pinhole_pixels(camera, size)), -1, 0)
    lanes = (right - offset_m - ahead**2 / 2 / radius_m) / width_m
    blur = 1.5 * ahead / camera.focal_px(size) / width_m
    paint = np.clip((0.02 - np.abs(lanes % 1 - 0.5)) / blur + 0.5, 0, 1) * (np.abs(lanes) < 2)
    grey = np.where(np.isnan(ahead), 170, 80 + 150 * paint)
    return np.repeat(grey.astype(np.uint8)[..., None], 3, axis=2)


def boards(camera, count, tilt_rad=0.5):
    """A board of 8 by 6 inner corners, held at random."""
    rng, focal = np.random.default_rng(0), camera.focal_px(SIZE)
    u, v = pinhole_pixels(camera, SIZE)
    rays = np.stack([u - (SIZE[0] - 1) / 2, v - (SIZE[1] - 1) / 2, np.full(u.shape, focal)], -1)
    for _ in range(count):
        turn = cv2.Rodrigues(rng.uniform(-1, 1, 3) * (tilt_rad, tilt_rad, 0.2))[0]
        place = rng.uniform((-6, -2, 16), (6, 2, 19))
        flat = rays @ np.linalg.inv(np.column_stack([turn[:, :2], place])).T
        x, y = flat[..., 0] / flat[..., 2] + 4.5, flat[..., 1] / flat[..., 2] + 3.5
        squares = np.tanh(8 * np.sin(np.pi * x)) * np.tanh(8 * np.sin(np.pi * y))
        on_board = (x > 0) & (x < 9) & (y > 0) & (y < 7)
        grey = np.where(on_board, 125 + 100 * squares, 225).astype(np.uint8)
        yield np.repeat(grey[..., None], 3, axis=2)
