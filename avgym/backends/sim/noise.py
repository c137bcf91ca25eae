"""Random numbers as a function of place, so that the order of asking does not matter."""

import math

from avgym._jit.kernel import kernel


@kernel
def white_noise(seed: int, place: int) -> float:
    """Evenly spread in [0, 1)."""
    bits = (seed * 0x9E3779B1 + place * 0x85EBCA77) & 0xFFFFFFFF
    bits = ((bits ^ (bits >> 16)) * 0x45D9F3B) & 0xFFFFFFFF
    bits = ((bits ^ (bits >> 16)) * 0x45D9F3B) & 0xFFFFFFFF
    return (bits ^ (bits >> 16)) / 2**32


@kernel
def value_noise(seed: int, place: float) -> float:
    """In [0, 1), changing gradually from one whole number to the next."""
    whole = math.floor(place)
    return white_noise(seed, whole) + (white_noise(seed, whole + 1) - white_noise(seed, whole)) * (
        place - whole
    )
