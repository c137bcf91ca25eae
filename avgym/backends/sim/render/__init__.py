"""The camera: flat patches, upright cards and a sky, drawn row by row on the CPU."""
