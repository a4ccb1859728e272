import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real data and reference values."""
    folder = Path(os.environ.get("ABANBAR_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")).resolve()
    if not (folder / "expected").is_dir():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"no real test data in {folder}; set ABANBAR_TEST_DATA")
    return folder
