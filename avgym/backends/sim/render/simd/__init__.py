"""The stages of the renderer that work on eight pixels or shapes at a time."""
