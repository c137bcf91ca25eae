"""For the hundreds of short Python processes that the tests start.

Each would spend a third of its time on looking for garbage among torch's and numba's objects,
while it imports them and again when it ends.
"""

import atexit
import gc

gc.set_threshold(20_000, 10, 100)
atexit.register(gc.freeze)
