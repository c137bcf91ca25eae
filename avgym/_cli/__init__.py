"""What every command shares: parsing flags, printing errors and stopping."""
