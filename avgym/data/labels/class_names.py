"""The names behind class numbers: a list of them, YOLO's data.yaml, or COCO's categories."""

import os
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from avgym._io import limits
from avgym._io.name_lists import read_name_list
from avgym._io.nesting import parse_shallow
from avgym._io.text import read_text
from avgym.data.labels.coco import categories
from avgym.data.labels.json_values import parse
from avgym.data.labels.labelled import ClassNames
from avgym.errors import AvgymError

YAML = (".yaml", ".yml")
_LISTS = ("classes.txt", "labels.txt", "_classes.txt", "_darknet.labels")


def read_class_names(path: Path) -> ClassNames:
    if path.suffix.lower() == ".json":
        table = parse(read_text(path, limits.LABELS_MB), path)
        return categories(path, table if isinstance(table, dict) else {})
    names: Any
    if path.suffix.lower() in YAML:
        names = read_yaml(path).get("names")
    else:
        names = read_name_list(path)
        if not names:
            raise AvgymError(f"{path} is empty. List the classes in it, one a line.")
        if not all(names):
            raise AvgymError(f"{path} has an empty line, which may or may not count. Take it out.")
    if isinstance(names, list):
        names = {str(place): name for place, name in enumerate(names)}
    if not (isinstance(names, dict) and names) or not all(
        key.isdecimal() and len(key) < 10 and isinstance(name, str) for key, name in names.items()
    ):
        raise AvgymError(f"{path} names no classes. Give it a line such as `names: [car, bus]`.")
    if blank := next((key for key, name in names.items() if not name.strip()), None):
        raise AvgymError(f"{path}: class {blank} has an empty name. Give it one.")
    return {int(key): name.strip() for key, name in names.items()}


def read_yaml(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.SETTINGS_MB).replace("\u00a0", " ")
    try:
        # This loader makes only strings, lists and dicts, so a class called `no` stays a name.
        table = parse_shallow(partial(yaml.load, Loader=yaml.BaseLoader), text)
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        reason = " ".join(str(error).split())[:200]
        raise AvgymError(f"{path} is not valid YAML: {reason}. Correct it.") from None
    return table if isinstance(table, dict) else {}


def class_file_near(folder: Path, levels: int) -> Path | None:
    """The nearest file of names in `folder`, or up to `levels` above it."""
    whole = Path(os.path.abspath(folder))  # noqa: PTH100
    for place in (whole, *whole.parents[:levels]):
        try:
            files = sorted(file for file in place.iterdir() if _names_classes(file))
        except OSError:
            return None
        if any(read_class_names(file) != read_class_names(files[0]) for file in files[1:]):
            raise AvgymError(
                f"{' and '.join(map(str, files))} name the classes differently. "
                "Choose with --classes, or --detection-classes."
            )
        if files:
            return files[0]
    return None


def _names_classes(file: Path) -> bool:
    if file.name.startswith("."):
        return False
    if file.suffix.lower() in YAML:
        try:
            return "names" in read_yaml(file)
        except AvgymError:
            if file.stem.lower() in ("data", "dataset"):
                raise
            return False
    return file.name.lower() in _LISTS or file.suffix.lower() == ".names"
