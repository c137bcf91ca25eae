"""Measuring a camera and a vehicle from what the camera sees."""
