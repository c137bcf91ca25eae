"""The client process: the only code that imports `carla`.

The clients of CARLA 0.9.13 to 0.9.15 exist only for older Pythons. So this package keeps to
Python 3.8, and needs nothing but numpy: not even the rest of avgym.
"""
