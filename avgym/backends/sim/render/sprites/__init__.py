"""The textures of billboards, drawn at start-up."""
