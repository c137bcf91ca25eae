"""Vehicles, people, lights and signs, from a YOLO model that the user brings."""
