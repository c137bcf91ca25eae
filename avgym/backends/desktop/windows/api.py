"""The Win32 calls in use. Without these declarations, ctypes would cut a handle to 32 bits."""

import ctypes
from ctypes import c_size_t, c_void_p
from ctypes.wintypes import BOOL, DWORD, HANDLE, LONG, LPCWSTR, SHORT, UINT, WCHAR, WORD
from typing import Any

win32: Any = ctypes
"""`ctypes` with its Windows names, which a type checker on Linux does not know."""
user32, kernel32 = (win32.WinDLL(name, use_last_error=True) for name in ("user32", "kernel32"))

_PER_MONITOR_V2 = -4


def _declare(function: Any, result: Any, *arguments: Any) -> None:
    function.restype, function.argtypes = result, arguments


for _name in ("IsWindow", "IsIconic", "IsWindowVisible", "SetForegroundWindow"):
    _declare(getattr(user32, _name), BOOL, HANDLE)
for _name in ("GetClientRect", "ClientToScreen"):
    _declare(getattr(user32, _name), BOOL, HANDLE, c_void_p)
_declare(user32.FindWindowExW, HANDLE, HANDLE, HANDLE, LPCWSTR, LPCWSTR)
_declare(user32.GetClassNameW, LONG, HANDLE, c_void_p, LONG)
_declare(user32.GetForegroundWindow, HANDLE)
_declare(user32.ShowWindow, BOOL, HANDLE, LONG)
_declare(user32.GetWindowThreadProcessId, DWORD, HANDLE, c_void_p)
_declare(user32.GetKeyboardLayout, HANDLE, DWORD)
_declare(user32.VkKeyScanExW, SHORT, WCHAR, HANDLE)
_declare(user32.MapVirtualKeyExW, UINT, UINT, UINT, HANDLE)
_declare(user32.GetAsyncKeyState, SHORT, LONG)
_declare(kernel32.OpenFileMappingW, HANDLE, DWORD, BOOL, LPCWSTR)
_declare(kernel32.MapViewOfFile, c_void_p, HANDLE, DWORD, DWORD, DWORD, c_size_t)
_declare(kernel32.UnmapViewOfFile, BOOL, c_void_p)
_declare(kernel32.CloseHandle, BOOL, HANDLE)
_declare(kernel32.OpenProcess, HANDLE, DWORD, BOOL, DWORD)
_declare(kernel32.TerminateProcess, BOOL, HANDLE, UINT)
_declare(kernel32.WaitForSingleObject, DWORD, HANDLE, DWORD)
_declare(kernel32.QueryFullProcessImageNameW, BOOL, HANDLE, DWORD, c_void_p, c_void_p)
_declare(kernel32.PeekNamedPipe, BOOL, HANDLE, c_void_p, DWORD, c_void_p, c_void_p, c_void_p)
for _name in ("GetNamedPipeClientProcessId", "GetNamedPipeServerProcessId"):
    _declare(getattr(kernel32, _name), BOOL, HANDLE, c_void_p)


class KeyInput(ctypes.Structure):
    _fields_ = (
        ("key", WORD), ("scan", WORD), ("flags", DWORD), ("time", DWORD), ("extra", c_void_p),
    )  # fmt: skip


class MouseInput(ctypes.Structure):
    _fields_ = (
        ("x", LONG), ("y", LONG), ("data", DWORD), ("flags", DWORD), ("time", DWORD),
        ("extra", c_void_p),
    )  # fmt: skip


class _Event(ctypes.Union):
    _fields_ = (("mouse", MouseInput), ("key", KeyInput))


class _Input(ctypes.Structure):
    _fields_ = (("is_key", DWORD), ("event", _Event))


def send_input(event: KeyInput | MouseInput) -> None:
    is_key = isinstance(event, KeyInput)
    whole = _Input(is_key, _Event(key=event) if is_key else _Event(mouse=event))
    user32.SendInput(1, ctypes.byref(whole), ctypes.sizeof(whole))


def count_real_pixels() -> None:
    """On a scaled display, Windows otherwise reports a rectangle that misses part of the window."""
    modern = getattr(user32, "SetProcessDpiAwarenessContext", None)
    if not (modern and modern(c_void_p(_PER_MONITOR_V2))):
        user32.SetProcessDPIAware()
