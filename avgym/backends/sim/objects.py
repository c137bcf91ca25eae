"""The objects in the simulator's latest frame."""

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym._jit.records import Records
from avgym.backends.objects import WITHIN_M, Objects, Sighting, described
from avgym.backends.projection import pixels_under, project
from avgym.backends.sim.render.silhouettes import Silhouettes
from avgym.backends.sim.state import SimState, camera_view
from avgym.backends.sim.traffic.things import things_near
from avgym.backends.sim.traffic.town import Town
from avgym.core.types import Size

# A vehicle's lamps stand a little proud of its body.
_MARGIN_M = 0.1


def objects_in(world: SimState, town: Town, size: Size) -> Objects:
    """Each projected 3D box is shrunk to its object's outline, since few objects fill theirs."""
    view = camera_view(world, *size)
    eye_m = np.array([view.x_m, view.y_m, view.height_m])
    eye_axes = np.column_stack([view.ahead, view.right, np.negative(view.down)])
    silhouettes, sightings = Silhouettes(world.scene.cards, view, world.look), []
    for placed, cards in things_near(town):
        thing = placed.seen_from(eye_m, eye_axes)
        if thing.distance_m > WITHIN_M:
            continue
        if not (rectangle := project(thing.cuboid.grown(_MARGIN_M), view.focal_px, size)):
            continue
        rows, columns = window = pixels_under(rectangle)
        alone, among = silhouettes.cover(_among(silhouettes.cards, cards), window)
        if alone.any():
            x, y, width, height = cv2.boundingRect(alone)
            x, y = x + columns.start, y + rows.start
            share = min(float(among.sum() / alone.sum()), 1.0)
            sightings.append(Sighting(thing, (x, y, x + width, y + height), share))
    return described(sightings)


def _among(cards: Records, wanted: Records) -> NDArray[np.bool_]:
    same = cards["sprite"][:, None] == wanted["sprite"]
    for field in ("x_m", "y_m"):
        same &= (cards[field][:, None] == wanted[field]).all(axis=2)
    return np.asarray(same.any(axis=1))
