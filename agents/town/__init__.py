"""The hand-tuned driver of the town task."""
