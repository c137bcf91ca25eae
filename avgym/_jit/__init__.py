"""Support for compiled kernels: numba's decorators and cache, and vector instructions."""
