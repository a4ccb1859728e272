"""Write the demo's workspace."""

import importlib
import pkgutil
from types import ModuleType

from abanbar.ingest.errors import InputError
from abanbar.warehouse.demo import parts as package
from abanbar.warehouse.demo.world import make_world
from abanbar.warehouse.layout import Layout

_HEADER = "# The abanbar demo. Every value in data/ is synthetic, and every place is invented.\n"


def parts() -> list[ModuleType]:
    modules = (
        importlib.import_module(f"{package.__name__}.{each.name}") for each in pkgutil.iter_modules(package.__path__)
    )
    return sorted(modules, key=lambda module: module.ORDER)


def write_demo(layout: Layout) -> None:
    """A folder that holds the demo already is left as the user has it."""
    if layout.config.is_file() and layout.config.read_bytes().startswith(_HEADER.rstrip().encode()):
        return
    if layout.root.exists() and (layout.root.is_file() or {each.name for each in layout.root.iterdir()} - {".demo"}):
        raise InputError(f"{layout.root} is not empty.\nName a new folder: abanbar demo DIR")
    # Written aside first, so that an interrupted demo can be run again.
    data, world = layout.root / ".demo", make_world()
    data.mkdir(parents=True, exist_ok=True)
    for part in parts():
        if hasattr(part, "write"):
            part.write(data, world)
    data.rename(layout.root / "data")
    layout.config.write_text(_HEADER + "".join(f"\n{part.CONFIG.strip()}\n" for part in parts()), encoding="utf-8")
