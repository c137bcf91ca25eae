"""The `lead` detector: the vehicle ahead."""
