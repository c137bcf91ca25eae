"""Scoring detections against the truth: matching, average precision and the scenario matrix."""
