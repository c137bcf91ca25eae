"""CARLA as a backend."""
