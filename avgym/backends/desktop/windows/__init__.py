"""The desktop on Windows: windows and keys from user32, and pixels from mss."""
