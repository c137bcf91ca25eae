"""Checking and setting up all that driving in ETS2 needs."""
