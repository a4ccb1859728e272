"""Python stages: pure NumPy methods, and the runner that feeds them blocks of sites. Private."""

import os
import sys
from pathlib import Path

_caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path("~/.cache").expanduser()
CACHE = Path(_caches) / "abanbar"

# Numba would otherwise keep its compiled code inside the installed package.
os.environ.setdefault("NUMBA_CACHE_DIR", str(CACHE / "numba"))
if "numba" in sys.modules:
    sys.modules["numba"].core.config.reload_config()
