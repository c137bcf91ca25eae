"""Rays against level ground and the actors' boxes."""

import numpy as np

from avgym.core.types import Floats
from tests.standins.carla.actors import Actor
from tests.standins.carla.pose import Pose

GROUND, NOTHING = -1, -2


def cast(
    eye: Pose, rays: Floats, actors: list[Actor], margin_m: float = 0.0, ground: bool = True
) -> tuple[Floats, np.ndarray]:
    """How many of its own lengths each ray goes, and the index of the actor that it meets.

    The rays are in the eye's frame, and the eye's z is its height above the ground.
    """
    rays = rays @ eye.axes()
    down = (rays[:, 2] < -1e-9) & ground
    reach = np.divide(-eye.z_m, rays[:, 2], out=np.full(len(rays), np.inf), where=down)
    met = np.where(down, GROUND, NOTHING)
    squares = np.einsum("ij,ij->i", rays, rays) if actors else 0.0
    for index, actor in enumerate(actors):
        centre = actor.pose.carry(Pose(*actor.centre_m)).position_m - (0, 0, actor.ground_m)
        centre, extent = centre - eye.position_m, np.add(actor.extent_m, margin_m)
        # Only the rays through the sphere round the box are worth the full test.
        near = np.flatnonzero((rays @ centre) ** 2 >= (centre @ centre - extent @ extent) * squares)
        axes = actor.pose.axes()
        local = rays[near] @ axes.T
        local[local == 0] = 1e-12
        faces = np.stack([(axes @ centre - extent) / local, (axes @ centre + extent) / local])
        enters, leaves = faces.min(axis=0).max(axis=1), faces.max(axis=0).min(axis=1)
        hits = (enters <= leaves) & (leaves > 0) & (enters < reach[near])
        reach[near[hits]], met[near[hits]] = np.maximum(enters[hits], 0), index
    return reach, met
