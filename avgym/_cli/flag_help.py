"""How a command's flags read in its --help."""

import ast
import copy
import inspect
from dataclasses import fields
from itertools import pairwise
from typing import Annotated, Any, get_type_hints

from tyro.conf import arg


def for_help(options: Any) -> Any:
    """The same flags, the command's own first, and without "(default: None)" and its like."""
    hints, own = get_type_hints(options, include_extras=True), vars(options)["__annotations__"]
    flags = sorted(map(copy.copy, fields(options)), key=lambda flag: flag.name not in own)
    texts = _docstrings(options)
    for flag in flags:
        flag.metadata = {"help": texts.get(flag.name, flag.metadata.get("help"))}  # type: ignore[assignment]
        if repr(flag.default) in ("None", "False", "()"):
            hints[flag.name] = Annotated[hints[flag.name], arg(help_behavior_hint="")]
    body = {"__annotations__": hints, "__dataclass_fields__": {flag.name: flag for flag in flags}}
    body |= {"__doc__": options.__doc__, "__module__": options.__module__}
    return type(options.__name__, (options,), body)


def _docstrings(options: Any) -> dict[str, str]:
    """Each as one line: tyro would keep the source's line breaks, whatever the terminal's width."""
    texts = {}
    for owner in reversed(options.__mro__[:-1]):
        definition: Any = ast.parse(inspect.getsource(owner)).body[0]
        for pair in pairwise(definition.body):
            match pair:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    texts[name] = " ".join(text.split())
    return texts
