"""Which frames are kept for validation. Neighbours look alike, so whole stretches are."""

from collections.abc import Sequence

VAL_SHARE = 0.2
FAIR_SHARES = (0.1, 0.35)


def held_out(lengths: Sequence[int]) -> tuple[list[bool], bool]:
    """A flag for each frame of these stretches, and whether one of them had to be cut."""
    total, held, chosen = sum(lengths), 0, set()
    wanted = VAL_SHARE * total
    for stretch in reversed(range(len(lengths))):
        if abs(held + lengths[stretch] - wanted) < abs(held - wanted):
            held += lengths[stretch]
            chosen.add(stretch)
    if not FAIR_SHARES[0] <= held / total <= FAIR_SHARES[1]:
        # A lopsided split is still better than one that has the same road on both sides.
        shares = [(length, place) for place, length in enumerate(lengths) if length <= total / 2]
        fair = [each for each in shares if each[0] >= FAIR_SHARES[0] * total]
        if not fair:
            last = max(round(wanted), 1) if total > 1 else 0
            return [False] * (total - last) + [True] * last, total > 1
        chosen = {min(fair, key=lambda each: (each[0], -each[1]))[1]}
    return [place in chosen for place, length in enumerate(lengths) for _ in range(length)], False
