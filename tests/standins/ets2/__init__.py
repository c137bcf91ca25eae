"""A stand-in for Euro Truck Simulator 2: the simulator behind the game's window, files and keys.

It shares no code with `avgym.backends.ets2`, so that it can catch mistakes there.
"""
