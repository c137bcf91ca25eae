"""Open ground, with routes marked by red and blue posts."""
