"""Donkey Car's tubs, of both versions. Its angle is positive to the right."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from avgym._io.nesting import parse_json
from avgym._io.text import decode_text
from avgym.data.importers.files import Files, Name
from avgym.data.importers.log import OUT_OF_RANGE, TORN, UNREADABLE, Log, Row, Skip, is_control
from avgym.data.importers.table import number_in
from avgym.data.steps import HUMAN
from avgym.errors import AvgymError

KIND = "donkey"
MANIFEST_FILE = "manifest.json"
PILOT = "donkey-pilot"
DELETED = "deleted in the tub"
NO_PILOT_VALUES = "autopilot's controls not recorded"

_STEP_S = 0.05
_V1_RECORD = re.compile(r"record_(\d+)\.json")

Record = dict[str, Any]
Entry = tuple[float, Record] | Skip


def is_tub(names: Iterable[str]) -> bool:
    return any(name.endswith(".catalog") or _V1_RECORD.fullmatch(name) for name in names)


def read(files: Files, folder: Name) -> Log:
    warnings: list[str] = []
    if manifest := files.find(folder, MANIFEST_FILE):
        entries = _catalogued(files, manifest, warnings)
    elif any(map(_V1_RECORD.fullmatch, files.names_in(folder))):
        entries = _one_a_file(files, folder)
    else:
        raise AvgymError(
            f"{files.root / folder} has no {MANIFEST_FILE}, which says what was deleted. "
            "Copy the whole tub."
        )
    rows: list[Row | Skip] = []
    expected = None
    for entry in entries:
        if isinstance(entry, Skip):
            rows.append(entry)
            continue
        index, record = entry
        row, session = _row(record, f"record {index}"), record.get("_session_id")
        follows = (index, session) == expected
        rows.append(row if follows or isinstance(row, Skip) else replace(row, first=True))
        expected = index + 1, session
    name = manifest or folder / "meta.json"
    return Log(KIND, name, rows, ("images", "."), _STEP_S, warnings)


def _catalogued(files: Files, manifest: Name, warnings: list[str]) -> Iterator[Entry]:
    catalogs, deleted = _manifest(files, manifest)
    for catalog in catalogs:
        name = files.find(manifest.parent, re.split(r"[\\/]", catalog)[-1])
        if not (name and files.is_file(name) and (text := files.text(name))):
            warnings.append(f"The manifest lists {catalog!r:.80}, which is missing or empty.")
            continue
        lines = text.split("\n")
        for number, line in enumerate(lines, 1):
            if not line.strip():
                continue
            record = _table(line)
            if not isinstance(index := record.get("_index"), int | float):
                reason = TORN if number == len(lines) else UNREADABLE
                yield Skip(reason, f"{name.name}, line {number} is not a whole record")
            else:
                yield Skip(DELETED, f"record {index}") if index in deleted else (index, record)


def _manifest(files: Files, manifest: Name) -> tuple[list[str], set[int]]:
    # Its last line is an object without nested ones, which an editor may have spread out.
    text = files.text(manifest)
    last = _table(text[text.rfind("{") :])
    catalogs, deleted = last.get("paths"), last.get("deleted_indexes", [])
    if not (_is_list_of(str, catalogs) and _is_list_of(int, deleted)):
        raise AvgymError(
            f"{files.root / manifest} does not end in the line that lists the catalogs and the "
            "deleted records. Copy it again."
        )
    return list(dict.fromkeys(last["paths"])), set(deleted)


def _is_list_of(kind: type, value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _one_a_file(files: Files, folder: Name) -> Iterator[Entry]:
    excluded = set()
    if (exclude := files.find(folder, "exclude.json")) and files.is_file(exclude):
        # Unlike a log, it is of no use in part.
        whole = decode_text(files.read(exclude), files.root / exclude)
        excluded = set(map(int, re.findall(r"\d{1,18}", whole)))
    matches = filter(None, map(_V1_RECORD.fullmatch, files.names_in(folder)))
    for index, name in sorted((int(match[1]), match[0]) for match in matches):
        if index in excluded:
            yield Skip(DELETED, name)
        elif record := _record_in(files, folder / name):
            yield index, record
        else:
            yield Skip(UNREADABLE, f"{name} is not a whole record")


def _record_in(files: Files, name: Name) -> Record:
    try:
        return _table(files.text(name))
    except AvgymError:
        return {}


def _table(text: str) -> Record:
    try:
        table = parse_json(text)
    except ValueError:
        return {}
    return table if isinstance(table, dict) else {}


def _row(record: Record, where: str) -> Row | Skip:
    mode = record.get("user/mode")
    steer_by = PILOT if mode in ("local", "local_angle") else HUMAN
    pedal_by = PILOT if mode == "local" else HUMAN
    controls = []
    for control, driver in (("angle", steer_by), ("throttle", pedal_by)):
        key = f"{'pilot' if driver == PILOT else 'user'}/{control}"
        try:
            controls.append(number_in(str(record.get(key))))
        except ValueError:
            reason = NO_PILOT_VALUES if driver == PILOT else UNREADABLE
            return Skip(reason, f"{where} has no number for {key}")
        if not is_control(controls[-1]):
            return Skip(OUT_OF_RANGE, f"{where} has {key} {controls[-1]:g}, which is outside ±1")
    if not isinstance(image := record.get("cam/image_array"), str):
        return Skip(UNREADABLE, f"{where} has no cam/image_array")
    clock_ms = record.get("_timestamp_ms", record.get("milliseconds"))
    clock_s = (
        clock_ms / 1000 if isinstance(clock_ms, int | float) and 0 <= clock_ms < 1e15 else None
    )
    return Row(image, controls[0], controls[1], math.nan, clock_s, False, steer_by, pedal_by)
