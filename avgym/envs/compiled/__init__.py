"""The simulator's lane step as one compiled call. A test holds it equal to the plain step."""
