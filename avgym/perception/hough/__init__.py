"""The `hough` detector: a lane between two straight lines."""
