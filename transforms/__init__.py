"""Python stages: pure NumPy methods, and the runner that feeds them blocks of sites. Private."""

import os
import sys
from pathlib import Path

# Numba would otherwise keep its compiled code inside the installed package.
_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path("~/.cache").expanduser()
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(_cache) / "abanbar" / "numba"))
if "numba" in sys.modules:
    sys.modules["numba"].core.config.reload_config()
