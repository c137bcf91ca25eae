"""The desktop, on Linux with X11 or XWayland."""
