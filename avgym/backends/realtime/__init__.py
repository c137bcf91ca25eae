"""Driving a world that runs by the clock and does not wait."""
