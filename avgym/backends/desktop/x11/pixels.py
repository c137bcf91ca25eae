"""Fetching a drawable's pixels, through shared memory where the server allows it."""

import ctypes
import mmap
import os
import socket
from typing import Any

import numpy as np
import xcffib
import xcffib.shm
from numpy.typing import NDArray
from xcffib import xproto

from avgym.backends.desktop.x11.display import Display

_ALL_PLANES = 0xFFFFFFFF
_REPLY_HEADER_BYTES = 32


class Pixels:
    """The memory is a nameless file, so the kernel frees it however this process ends."""

    def __init__(self, display: Display) -> None:
        self._display = display
        self._shm: Any = display.extension(xcffib.shm) if _is_local(display) else None
        if self._shm:
            version = self._shm.QueryVersion().reply()
            if (version.major_version, version.minor_version) < (1, 2):
                self._shm = None
        self._segment = 0
        self._memory = np.empty(0, np.uint8)

    def fetch(self, drawable: int, inset_px: int, width: int, height: int) -> NDArray[np.uint8]:
        """`[row, column, BGRA]`, valid until the next fetch."""
        size = width * height * 4
        if self._shm and size > len(self._memory):
            self._share(size)
        area, layout = (drawable, inset_px, inset_px, width, height), xproto.ImageFormat.ZPixmap
        if self._shm:
            self._shm.GetImage(*area, _ALL_PLANES, layout, self._segment, 0).reply()
            return self._memory[:size].reshape(height, width, 4)
        reply = self._display.reply_bytes(self._display.core.GetImage(layout, *area, _ALL_PLANES))
        return np.frombuffer(reply, np.uint8, size, _REPLY_HEADER_BYTES).reshape(height, width, 4)

    def _share(self, size: int) -> None:
        connection = self._display.connection
        if self._segment:
            self._shm.Detach(self._segment)
        self._segment = connection.generate_id()
        descriptor = os.memfd_create("avgym-capture")
        os.ftruncate(descriptor, size)
        self._memory = np.frombuffer(mmap.mmap(descriptor, size), np.uint8)
        # xcffib cannot pass a descriptor. libxcb sends it with the next request, and closes it.
        address = int(xcffib.ffi.cast("uintptr_t", connection._conn))
        ctypes.CDLL("libxcb.so.1").xcb_send_fd(ctypes.c_void_p(address), descriptor)
        try:
            self._shm.AttachFd(self._segment, False, is_checked=True).check()
        except xcffib.Error:
            self._shm = None


def _is_local(display: Display) -> bool:
    with socket.socket(fileno=os.dup(display.connection.get_file_descriptor())) as link:
        return link.family == socket.AF_UNIX
