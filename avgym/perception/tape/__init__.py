"""The lane between two strips of tape, with only OpenCV and NumPy, so a Raspberry Pi runs it."""
