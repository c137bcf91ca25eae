"""The `light` detector: traffic lights."""
