"""The script that becomes a client process, in a Python where avgym need not be installed."""

import sys
from pathlib import Path
from types import ModuleType

if __name__ == "__main__":
    del sys.path[0]
    # The package's own __init__ would import Gymnasium.
    package = sys.modules["avgym"] = ModuleType("avgym")
    package.__path__ = [str(Path(__file__).resolve().parents[3])]

    try:
        from avgym.backends.carla.client.serving import serve
    except (ImportError, SyntaxError) as error:
        sys.exit(f"{sys.executable} must be Python 3.8 or later, with numpy: {error}")

    serve()
