"""Lane finding in the bird's-eye view."""
