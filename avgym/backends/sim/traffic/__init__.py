"""Lights, signs, vehicles and people along a route. They live in its coordinates."""
