"""Small made-up sources, and importing them."""

import io
import json

import numpy as np
from PIL import Image as Pillow

from avgym.data.importers.importing import import_logs
from avgym.data.importers.source import open_source
from avgym.data.recording import open_recording

# Steering, throttle, brake and mph, as Udacity's simulator writes them.
DRIVE = [
    ("0", "1", "0", "21.45462"),
    ("-0.15", "0.8754911", "0", "22.17103"),
    ("1.5E-05", "0", "0.25", "22.5"),
    ("0.35", "0", "1", "22"),
    ("-1", "0.5", "0", "21.2683"),
]
HEADER = ["center", "left", "right", "steering", "throttle", "brake", "speed"]


def jpeg(seed):
    pixels = np.random.default_rng(seed).integers(0, 256, (16, 32, 3), np.uint8)
    Pillow.fromarray(pixels).save(file := io.BytesIO(), "JPEG")
    return file.getvalue()


def stamp(time_ms):
    return f"2020_06_08_04_44_{time_ms // 1000:02}_{time_ms % 1000:03}.jpg"


def udacity_rows(folder="/home/a/IMG/", times_ms=range(0, 400, 80)):
    return [
        [*(f"{folder}{side}_{stamp(time_ms)}" for side in HEADER[:3]), *numbers]
        for time_ms, numbers in zip(times_ms, DRIVE, strict=False)
    ]


def text_of(rows, separator=",", point="."):
    lines = ([c if "jpg" in c else c.replace(".", point) for c in row] for row in rows)
    return "".join(separator.join(line) + "\n" for line in lines)


def udacity(folder, log=None, times_ms=range(0, 400, 80)):
    (folder / "IMG").mkdir(parents=True, exist_ok=True)
    for time_ms in times_ms:
        (folder / "IMG" / f"center_{stamp(time_ms)}").write_bytes(jpeg(time_ms))
    log = text_of(udacity_rows(times_ms=times_ms)) if log is None else log
    (folder / "driving_log.csv").write_bytes(log.encode() if isinstance(log, str) else log)
    return folder


def tub(folder, changes=None, deleted=(), version=2, seed=0):
    """Eight records at 20 Hz, whose angle is a tenth of their index."""
    images = folder / "images" if version == 2 else folder
    images.mkdir(parents=True)
    records = []
    for index in range(8):
        (images / f"{index}_cam.jpg").write_bytes(jpeg(seed + index))
        record = {"_index": index, "_timestamp_ms" if version == 2 else "milliseconds": 50 * index}
        record |= {"cam/image_array": f"{index}_cam.jpg", "user/mode": "user"}
        record |= {"user/angle": index / 10, "user/throttle": 0.5}
        records.append(json.dumps(record | (changes or {}).get(index, {})) + "\n")
    if version == 1:
        for index, record in enumerate(records):
            (folder / f"record_{index + 5}.json").write_text(record)
        (folder / "exclude.json").write_text(json.dumps([index + 5 for index in deleted]))
        return folder
    (folder / "catalog_0.catalog").write_text("".join(records[:3]))
    (folder / "catalog_1.catalog").write_text("".join(records[3:]))
    last = {"paths": ["catalog_0.catalog", "catalog_1.catalog"], "deleted_indexes": list(deleted)}
    (folder / "manifest.json").write_text("[]\n[]\n{}\n{}\n" + json.dumps(last) + "\n")
    return folder


def imported(source, out, **options):
    """The report, and every step that `out` then holds."""
    with open_source(source) as (files, logs):
        report = import_logs(files, logs, out, **options).table()
    return report, [stored.step for take in open_recording(out) for stored in take]
