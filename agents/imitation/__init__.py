"""Learning from a driver: behaviour cloning and DAgger."""
