"""What a person sees: overlays, tables and videos."""
