"""Any game without telemetry, driven through a profile."""
