"""With this folder on PYTHONPATH, a process notes each host that it names, and may name only one.

The notes go to the file $SOCKET_LOG. It cannot open anything in the folder $OUT_OF_REACH.
"""

import os
import sys
from pathlib import Path

_OF_A_SOCKET = ("socket.bind", "socket.connect", "socket.sendto", "socket.sendmsg")
_LOOK_UPS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr")
_OUT_OF_REACH = os.environ.get("OUT_OF_REACH")


def _audit(event, arguments):
    if event == "open" and _OUT_OF_REACH and str(arguments[0]).startswith(_OUT_OF_REACH):
        raise PermissionError(f"{arguments[0]} is on another machine")
    if event in _OF_A_SOCKET and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in _LOOK_UPS:
        host = arguments[0]
    else:
        return
    with Path(os.environ["SOCKET_LOG"]).open("a") as log:
        print(event, host, file=log)
    if host != "127.0.0.1":
        raise PermissionError(f"{event} of {host!r} was stopped by the test")


sys.addaudithook(_audit)
