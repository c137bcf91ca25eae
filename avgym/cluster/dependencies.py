"""The files that a user's own Python file leads to, found by reading it and not by running it."""

import ast
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from avgym._io.text import read_text
from avgym.errors import AvgymError


def files_used_by(file: Path) -> set[Path]:
    """Itself, the modules beside it that it imports, and the files that any of these name."""
    roots = (file.parent, Path())
    found, unread = {file}, [file]
    while unread:
        module = unread.pop()
        # Loading it says what is wrong.
        with suppress(AvgymError, SyntaxError, ValueError, RecursionError):
            for node in ast.walk(ast.parse(read_text(module))):
                near = {*_imported(node, module, roots), *_named(node, (module.parent, *roots))}
                files = {Path(os.path.normpath(one)) for one in near if os.path.isfile(one)}  # noqa: PTH113 (never raises)
                unread += [one for one in files - found if one.suffix == ".py"]
                found |= files
    return found


def _imported(node: ast.AST, module: Path, roots: Sequence[Path]) -> Iterator[Path]:
    names = []
    if isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        names = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
        roots = [module.parent.joinpath(*[".."] * (node.level - 1))] if node.level else roots
    # In a checkout, avgym itself lies in the working folder, but workers have their own.
    for parts in (name.split(".") for name in names if name.partition(".")[0] != "avgym"):
        for root in roots:
            for depth in range(len(parts)):
                folder = root.joinpath(*parts[:depth])
                yield from (folder / f"{parts[depth]}.py", folder / parts[depth] / "__init__.py")


def _named(node: ast.AST, folders: Sequence[Path]) -> Iterator[Path]:
    """Hidden files often hold secrets, so those go only where the user sends them."""
    if (text := _text(node)) and not (path := Path(text)).is_absolute() and path.name[:1] != ".":
        yield from (folder / path for folder in folders)


def _text(node: ast.AST) -> str:
    """A string, or the strings that end an expression such as `here / "models" / "a.npy"`."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return node.value
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div) and (end := _text(node.right)):
        return str(Path(_text(node.left), end))
    if isinstance(node, ast.Call) and node.args:
        return str(Path(*map(_text, node.args)))
    return ""
