"""For `make lint`: code above `backends/` asks a world what it can do, and never for its name."""

import ast
import re
import sys
from pathlib import Path

from avgym.backends.world import world_names

ROOT = Path(__file__).parents[1]
# They hold a world's name as data: Gymnasium's ids, and the table that the traffic task presets.
ALLOWED = ("avgym/backends/", "avgym/__init__.py", "avgym/envs/tasks/")


def is_name(node, names):
    parts = node.elts if isinstance(node, ast.Tuple | ast.List | ast.Set) else [node]
    return any(
        getattr(part, "id", None) == "SIMULATOR"
        or (isinstance(part, ast.Constant) and part.value in names)
        for part in parts
    )


def lines_naming(source, names, may_hold=False):
    """Where `source` compares one of `names`, or, unless it `may_hold` them, writes one at all."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare):
            suspects = [node.left, *node.comparators]
        elif isinstance(node, ast.MatchValue):
            suspects = [node.value]
        else:
            suspects = [node] if isinstance(node, ast.Constant) and not may_hold else []
        found |= {one.lineno for one in suspects if is_name(one, names)}
    return sorted(found)


def faults():
    names = world_names()
    for path in sorted([*ROOT.glob("avgym/**/*.py"), *ROOT.glob("agents/**/*.py")]):
        name = path.relative_to(ROOT).as_posix()
        if not name.startswith(ALLOWED[0]):
            lines = lines_naming(path.read_text("utf-8"), names, name.startswith(ALLOWED))
            yield from (f"{name}:{line}" for line in lines)
    for path in ROOT.glob("avgym/**/*.html"):
        if re.search(rf"[\"']({'|'.join(names)})[\"']", path.read_text("utf-8")):
            yield path.relative_to(ROOT).as_posix()


if __name__ == "__main__":
    sys.exit("\n".join(f"{at} names a world. Ask `settings.world`." for at in faults()) or None)
