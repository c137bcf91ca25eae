"""Dashed lines that two roads both draw. Out of step, the two would fill each other's gaps."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from avgym.backends.sim.layout import Band, Street
from avgym.backends.sim.opendrive.geometry import Complexes

SAME_LINE_M, SAME_LINE_SHARE, PROBES = 0.15, 0.7, 20
"""A line is another's if that share of so many of its points lie that near it."""
TILE_M = 32.0


class DashedLines:
    def __init__(self) -> None:
        self._tiles: defaultdict[complex, list[Complexes]] = defaultdict(list)

    def without_repeats(self, pieces: list[Street]) -> list[Street]:
        """One road's streets, less the dashed lines of the roads that came before."""
        kept = [
            replace(one, bands=tuple(band for band in one.bands if not self._has(one, band)))
            for one in pieces
        ]
        for line in (_line(one, band) for one in kept for band in one.bands if band.dash_m):
            tiles = _tiles(line)
            starts = [0, *(np.flatnonzero(np.diff(tiles)) + 1).tolist(), len(line)]
            for start, stop in pairwise(starts):
                self._tiles[complex(tiles[start])].append(line[max(start - 1, 0) : stop + 1])
        return kept

    def _has(self, street: Street, band: Band) -> bool:
        if not band.dash_m:
            return False
        line = _line(street, band)
        places = (np.arange(PROBES) + 0.5) * (len(line) - 1) / PROBES
        probes = np.interp(places, np.arange(len(line)), line)
        near = [part for tile in set(_tiles(probes).tolist()) for part in self._tiles.get(tile, ())]
        if not near:
            return False
        steps = np.concatenate([np.diff(part) for part in near]) + 1e-9
        away = probes[:, None] - np.concatenate([part[:-1] for part in near])
        apart_m = np.abs(away - steps * (away / steps).real.clip(0, 1)).min(axis=1)
        return bool((apart_m < SAME_LINE_M).mean() > SAME_LINE_SHARE)


def _line(street: Street, band: Band) -> Complexes:
    aside = 0.5j * (band.left_m + band.right_m) * np.exp(1j * street.heading_rad)
    return np.asarray(street.points_m @ np.array([1, 1j]) + aside)


def _tiles(points_m: Complexes) -> Complexes:
    return np.round(points_m / TILE_M)
