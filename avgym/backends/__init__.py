"""Worlds to drive in. Each turns controls into camera frames."""
