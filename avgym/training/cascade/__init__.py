"""A Viola-Jones trainer, whose cascades OpenCV runs."""
