"""The Windows code under Wine, against the stand-in: `make test-windows`. It is not Windows."""
