"""Running agents and measuring how they did."""
