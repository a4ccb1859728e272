import os
from pathlib import Path

import pytest
from filelock import FileLock

from abanbar.warehouse import Workspace
from support.workspaces import run


@pytest.fixture(scope="session")
def data():
    """The folder of real data and reference values."""
    folder = Path(os.environ.get("ABANBAR_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")).resolve()
    if not (folder / "expected").is_dir():
        pytest.skip(f"no real test data in {folder}; set ABANBAR_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo's workspace, built once for all tests and workers. Copy it before you change it."""
    shared = tmp_path_factory.getbasetemp()
    folder = (shared.parent if os.environ.get("PYTEST_XDIST_WORKER") else shared) / "demo"
    with FileLock(f"{folder}.lock"):
        if not (folder / "warehouse.duckdb").exists():
            result = run(folder.parent, "demo", folder.name)
            assert result.code == 0, result.err
    return Workspace(folder, quiet=True)


def pytest_collection_modifyitems(items):
    """The longest files go first, so that the workers finish together."""
    longest = ("test_interruptions", "test_incremental", "test_manual")
    items.sort(key=lambda item: item.path.stem not in longest)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"In CI no test may skip: {report.longrepr}"
    return report
