"""Haar cascades: their files, and the detector that runs them."""
