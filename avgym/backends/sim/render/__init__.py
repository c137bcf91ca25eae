"""The camera: flat patches, upright billboards and a sky, drawn row by row on the CPU."""
