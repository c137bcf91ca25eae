"""The flags that ask for a cluster, and what must hold before one is opened."""

import re
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from tyro.conf import arg

from avgym._cli import advice
from avgym._cli.world_options import WorldOptions
from avgym.errors import AvgymError, BadValueError

if TYPE_CHECKING:
    from avgym.cluster.jobs import Cluster
    from avgym.envs.settings import Settings

LOCAL = "local"
_ADDRESS = re.compile(r"(?:tcp|tls)://(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})")


@dataclass(frozen=True, kw_only=True)
class ClusterOptions(WorldOptions):
    cluster: Annotated[str | None, arg(metavar="local|tcp://HOST:PORT")] = None
    """Spread the work over this machine's cores, or over the workers of a Dask scheduler."""
    send: Annotated[tuple[Path, ...], arg(metavar="PATH [PATH ...]")] = ()
    """More files or folders for the workers, which your own code reads."""

    def check_cluster(self, settings: "Settings | None") -> None:
        """`settings` say where the workers would drive, if they drive at all."""
        if self.cluster is None:
            if self.send:
                raise AvgymError("--send is for a cluster's workers. Add --cluster, or omit it.")
            return
        address = _ADDRESS.fullmatch(self.cluster)
        if self.cluster != LOCAL and not (address and 0 < int(address[1]) < 2**16):
            raise BadValueError(
                f"--cluster cannot be {self.cluster!r}. Give {LOCAL}, or a scheduler's address "
                "as tcp://HOST:PORT."
            )
        if settings and (reason := settings.world.why_local):
            raise AvgymError(f"{reason}, so it cannot be spread. Leave out --cluster.")
        for path in (path for path in self.send if not path.exists()):
            raise AvgymError(f"{path} does not exist. Check the path after --send.")
        if not all(map(find_spec, ("dask", "distributed", "msgpack"))):
            raise AvgymError(f"--cluster needs Dask. Run `{advice.install('cluster')}`.")

    def open_cluster(self) -> "AbstractContextManager[Cluster | None]":
        """None without the flag."""
        if self.cluster is None:
            return nullcontext()
        from avgym.cluster.connection import connect

        return connect(None if self.cluster == LOCAL else self.cluster, self.send)
