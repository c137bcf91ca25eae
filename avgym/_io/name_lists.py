"""A text file of class names, one a line."""

import re
from pathlib import Path

from avgym._io.text import read_text


def read_name_list(path: Path) -> list[str]:
    """Without their numbers, if they count up as in `0: car`. An empty line between two is ""."""
    lines = [" ".join(line.split()) for line in read_text(path).strip().splitlines()]
    names = filter(None, lines)
    numbered = [re.fullmatch(rf"{n}[:,]? (.+)", name) for n, name in enumerate(names)]
    return [match[1] for match in numbered if match] if all(numbered) else lines
