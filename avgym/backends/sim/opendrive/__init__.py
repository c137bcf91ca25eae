"""Roads read from OpenDRIVE files."""
