"""Installed from a wheel or a git URL, the demo runs away from the checkout, offline, and leaves the package alone."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PARTS = ("warehouse", "ingest", "models", "transforms", "analytics")

# Runs at the start of the installed environment's Python. The libraries are borrowed from the tests' own.
NO_NETWORK = """
import sys
sys.path.append({libraries!r})
def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.sendto"):
        open({attempts!r}, "a").write(repr(arguments))
        raise OSError("no network")
sys.addaudithook(refuse)
"""


def pip(*arguments):
    command = [sys.executable, "-m", "pip", *map(str, arguments), "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*command, "--no-index"], check=True)


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def installs(tmp_path_factory):
    """The folders into which the wheel and the git URL were installed."""
    scratch = tmp_path_factory.mktemp("installation")
    clone = scratch / "clone"
    for part in PARTS:
        shutil.copytree(ROOT / part, clone / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, clone)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Copy"]):
        subprocess.run(["git", "-C", clone, *command], check=True)
    pip("install", f"git+{clone.as_uri()}", "--no-compile", "--target", scratch / "git")
    pip("wheel", clone, "--wheel-dir", scratch)
    pip("install", *scratch.glob("*.whl"), "--no-compile", "--target", scratch / "wheel")
    shutil.rmtree(clone)
    return scratch / "wheel", scratch / "git"


def test_a_wheel_and_a_git_url_install_every_source_file(installs):
    sources = {Path(part, name): text for part in PARTS for name, text in files(ROOT / part).items()}
    sources = {name: text for name, text in sources.items() if "__pycache__" not in name.parts}
    assert files(installs[0] / "abanbar") == files(installs[1] / "abanbar") == sources


def test_the_installed_demo_runs_offline_and_writes_nothing_into_the_package(installs, tmp_path):
    installed, attempts = installs[0], tmp_path / "attempts"
    before = files(installed)
    venv.create(tmp_path / "bare")
    guard = NO_NETWORK.format(libraries=sysconfig.get_path("purelib"), attempts=str(attempts))
    (tmp_path / "sitecustomize.py").write_text(guard)
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(tmp_path / "home"),
        "PYTHONPATH": f"{installed}{os.pathsep}{tmp_path}",
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    command = [tmp_path / "bare/bin/python", installed / "bin/abanbar", "demo"]
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert "Where is it dry now? (synthetic data)" in result.stdout
    assert "extremely dry" in result.stdout
    assert not attempts.exists()
    assert files(installed) == before
