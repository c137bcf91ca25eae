"""Lining up a detector's classes with those of the truth, under the truth's names."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import NamedTuple

from avgym.core.boxes import CLASSES, Box
from avgym.core.classes import our_class
from avgym.data.labels.labelled import Labels
from avgym.errors import AvgymError, BadValueError, unknown
from avgym.evaluation.detection.frame_pairs import some

_MOST_NAMED = 8


class ClassPairs(NamedTuple):
    """The class that each name is scored under. A name that is not here is left out."""

    truth: dict[str, str]
    detections: dict[str, str]
    notes: list[str]


def renamed(boxes: list[Box], names: Mapping[str, str]) -> list[Box]:
    return [Box(names[box.name], *box[1:]) for box in boxes if box.name in names]


def parse_renames(pairs: Collection[str]) -> dict[str, str]:
    for pair in pairs:
        if not pair.rpartition("=")[0].strip():
            raise BadValueError(f"--rename cannot be {pair!r}. Write OLD=NEW, or OLD= to drop it.")
    return {old.strip(): new.strip() for old, _, new in (pair.rpartition("=") for pair in pairs)}


def _names_in(labels: Labels) -> tuple[set[str], set[str]]:
    """Those that occur, and all that might. Of frames that are still to come, any may."""
    declared = set(labels.classes.values())
    used = {box.name for frame in labels.frames for box in frame.every_box()}
    return used if labels.frames else declared, used | declared


def pair_classes(truth: Labels, detector: Labels, renames: Mapping[str, str]) -> ClassPairs:
    (true_used, true_all), (found_used, found_all) = _names_in(truth), _names_in(detector)
    for old in renames.keys() - true_all - found_all:
        raise unknown("class to rename", old, true_all | found_all)
    true, found = (
        {name: new for name in sorted(names) if (new := renames.get(name, name))}
        for names in (true_all, found_all)
    )
    notes = [
        f"Scored {old!r} as {new!r}." if new else f"Left out {old!r}."
        for old, new in renames.items()
    ]
    # avgym's detectors report avgym's classes, whatever their model called them.
    ours = detector.format in ("model", "detect")
    found = _through(found, _respellings(set(true.values()), set(found.values())))
    for kind in CLASSES:
        left, right = (
            sorted({name for name in side.values() if our_class(name) == kind})
            for side in (true, found)
        )
        if left and right and left != right and (ours or _one_is_coarser(kind, left, right)):
            shown = " + ".join(left)
            true = _through(true, dict.fromkeys(left, shown))
            found = _through(found, dict.fromkeys(right, shown))
            notes.append(f"Compared the truth's {_all(left)} with the detector's {_all(right)}.")

    missing = sorted({true[name] for name in true_used if name in true} - set(found.values()))
    extra = sorted({found[name] for name in found_all if name in found} - set(true.values()))
    if extra and missing and not set(true.values()) & set(found.values()):
        words = (
            f"The truth has {_all(missing)} and the detector {_all(extra)}: no class is in both."
        )
        if ours or any(name.isdecimal() for name in missing + extra):
            raise AvgymError(
                f"{words} Name numbered classes with --classes or --detection-classes, or pair "
                "them with --rename OLD=NEW."
            )
        return ClassPairs(true, found, [*notes, f"{words} Pair them with --rename OLD=NEW."])
    if missing and found:
        notes.append(
            f"The detector has no {_all(missing)}, so each counts as missed. "
            "--rename OLD=NEW pairs a class, and OLD= leaves it out."
        )
    if ours and extra and true:
        found = {name: shown for name, shown in found.items() if shown not in extra}
        notes.append(f"Left out the detector's {_all(extra)}, which the truth does not label.")
    elif extra := sorted(set(extra) & {found.get(name) for name in found_used}):
        notes.append(f"The truth has no {_all(extra)}, so each counts as false.")
    return ClassPairs(true, found, notes)


def _one_is_coarser(kind: str, left: list[str], right: list[str]) -> bool:
    """`vehicle` takes in `car` and `truck`. But a `truck` that is called a `car` is a mistake."""
    return not set(left) & set(right) and kind in map(_plain, left + right)


def _respellings(true: set[str], found: set[str]) -> dict[str, str]:
    spellings = {_plain(name): name for name in sorted(true - found)}
    return {name: spellings.get(_plain(name), name) for name in found - true}


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).casefold())


def _through(names: dict[str, str], changes: Mapping[str, str]) -> dict[str, str]:
    return {name: changes.get(shown, shown) for name, shown in names.items()}


def _all(names: list[str]) -> str:
    return some(names, _MOST_NAMED)
