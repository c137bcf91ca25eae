"""The town task, and its scoring."""
