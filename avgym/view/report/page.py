"""Filling a template, and saving it as a page that can load nothing and run nothing."""

import base64
import hashlib
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from avgym._io.files import write_atomically
from avgym.view.report.palette import shades

# Control characters, and the halves of pairs that stand for a file name's undecodable bytes.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def write_page(path: Path, template: str, **values: Any) -> None:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"number": number, "span": span, "counted": counted}
    style = templates.get_template("style.css").render(shades=shades())
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; img-src data:; style-src 'sha256-{digest}'; "
        "base-uri 'none'; form-action 'none'"
    )
    page = templates.get_template(template).render(
        style=Markup(style), policy=Markup(policy), version=metadata.version("avgym"), **values
    )
    write_atomically(path, _UNPRINTABLE.sub("\ufffd", page))


def number(value: float | None, decimals: int = 2) -> str:
    return "–" if value is None else f"{value:z,.{decimals}f}".replace("-", "−")


def span(interval: tuple[float, float] | None, decimals: int = 2) -> str:
    return " to ".join(number(end, decimals) for end in interval or ())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
