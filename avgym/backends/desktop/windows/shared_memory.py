"""Memory that another program shares under a name. `mmap` would make one that is missing."""

import ctypes

from avgym.backends.desktop.windows.api import kernel32, win32

_WRITE, _READ = 0x2, 0x4


class NamedMemory:
    def __init__(self, name: str, size: int, writable: bool = False) -> None:
        """Raises `FileNotFoundError` if nobody has made it, and `ValueError` if it is too small."""
        access = _WRITE if writable else _READ
        if not (handle := kernel32.OpenFileMappingW(access, False, name)):
            raise win32.WinError(win32.get_last_error())
        self._address = kernel32.MapViewOfFile(handle, access, 0, 0, size)
        kernel32.CloseHandle(handle)
        if not self._address:
            raise ValueError(f"{name} has fewer than {size} bytes")
        self._bytes = memoryview((ctypes.c_char * size).from_address(self._address)).cast("B")

    def __getitem__(self, part: slice) -> bytes:
        return bytes(self._bytes[part])

    def __setitem__(self, part: slice, data: bytes) -> None:
        self._bytes[part] = data

    def close(self) -> None:
        self._bytes.release()
        kernel32.UnmapViewOfFile(self._address)
