"""A trained policy, its files and its export."""
