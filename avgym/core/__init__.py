"""What every layer shares: types, geometry, settings and errors."""
