"""The window in which a person drives."""
