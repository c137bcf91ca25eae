"""A user's backend: from the entry-point group `avgym.backends`, or as `file.py:Class`."""

from typing import cast

from avgym._io import plugins
from avgym.backends.backend import Backend
from avgym.envs.settings import Settings
from avgym.errors import BadValueError

_ADVICE = "See 'Add a backend' in docs/guides/extending.md."


def open_own_backend(settings: Settings) -> Backend:
    spec = settings.env
    kind = plugins.load("backends", spec)
    if not (isinstance(kind, type) and Backend in kind.__mro__):
        raise BadValueError(
            f"{spec} is not a backend. Make it a subclass of avgym.backends.backend.Backend."
        )
    for method in ("reset", "step", "whole_frame"):
        if getattr(kind, method) is getattr(Backend, method):
            raise BadValueError(f"{spec} has no method {method}. {_ADVICE}")
    backend = cast(Backend, kind(settings))
    for name in ("camera", "vehicle_width_m", "route_m"):
        if not hasattr(backend, name):
            backend.close()
            raise BadValueError(f"{spec} does not set {name}. {_ADVICE}")
    return backend
