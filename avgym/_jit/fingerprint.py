"""A digest of a source file and of all the project's files that it imports, at any remove."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_AVGYM_ROOT = Path(__file__).parents[2]


@cache
def fingerprint(file: Path) -> str:
    files = [file]
    for known in files:
        files += [imported for imported in _read(known)[1] if imported not in files]
    return hashlib.sha256(b"".join(_read(one)[0] for one in files)).hexdigest()[:8]


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """Its digest, and the files that it imports from avgym or from its own package."""
    source = file.read_bytes()
    root = next(folder for folder in file.parents if not (folder / "__init__.py").exists())
    imported: dict[Path, None] = {}
    for level, name in _imports(ast.parse(source)):
        parts = name.split(".")
        start = file.parents[level - 1] if level else _AVGYM_ROOT if parts[0] == "avgym" else root
        # A package installed beside ours changes with its version, and is too large to read.
        if level or parts[0] == "avgym" or file.is_relative_to(root / parts[0]):
            module = start.joinpath(*parts)
            candidates = module / "__init__.py", module.with_name(f"{module.name}.py")
            imported |= dict.fromkeys(one for one in candidates if one.is_file())
    return hashlib.sha256(source).digest(), list(imported)


def _imports(node: ast.AST) -> Iterator[tuple[int, str]]:
    """The level and name of whatever may be a module. A kernel cannot see a function's imports."""
    if isinstance(node, ast.Import):
        yield from ((0, alias.name) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield node.level, node.module or ""
        yield from ((node.level, f"{node.module or ''}.{alias.name}") for alias in node.names)
    elif isinstance(node, ast.Module | ast.If | ast.Try | ast.ExceptHandler | ast.With):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child)
