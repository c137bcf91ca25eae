"""Euro Truck Simulator 2."""
