"""A room with a track of tape on its floor, for a model car."""
