"""Finding and ending processes."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes.wintypes import DWORD
from pathlib import PureWindowsPath

from avgym.backends.desktop.windows.api import kernel32, win32

_QUERY, _TERMINATE_AND_WAIT = 0x1000, 0x100001


def program_names() -> Iterator[str]:
    """Of the running processes, in lower case."""
    pids, used = (DWORD * 8192)(), DWORD()
    win32.WinDLL("psapi").EnumProcesses(pids, ctypes.sizeof(pids), ctypes.byref(used))
    for pid in pids[: used.value // ctypes.sizeof(DWORD)]:
        path = ctypes.create_unicode_buffer(1024)
        with _opened(pid, _QUERY) as process:
            if kernel32.QueryFullProcessImageNameW(process, 0, path, ctypes.byref(DWORD(1024))):
                yield PureWindowsPath(path.value).name.lower()


def terminate(pid: int, within_s: float) -> None:
    with _opened(pid, _TERMINATE_AND_WAIT) as process:
        kernel32.TerminateProcess(process, 1)
        kernel32.WaitForSingleObject(process, round(1000 * within_s))


@contextmanager
def _opened(pid: int, access: int) -> Iterator[int | None]:
    """None, on which every call fails, for a process that has gone or is not ours."""
    process = kernel32.OpenProcess(access, False, pid)
    try:
        yield process
    finally:
        kernel32.CloseHandle(process)
