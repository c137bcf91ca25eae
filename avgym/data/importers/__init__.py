"""Reading other projects' recordings."""
