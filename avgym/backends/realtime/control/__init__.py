"""The process that holds the virtual controls, and the way to talk to it."""
