"""The `speed_sign` detector: speed limit signs."""
