"""Every config, query, command and script of the README and the how-tos, in one copy of the demo.

A block with a title is not run: it illustrates, and has a test of its own; or it is a file in `models/`.
"""

import json
import re
import runpy
import shutil
import sys
import tomllib

import jsonschema
import pytest

from abanbar.warehouse import Workspace
from abanbar.warehouse.config.reading import read_config
from support.manual import ROOT, blocks, shell, succeed
from support.workspaces import make, run

HOW_TOS = [block for page in sorted((ROOT / "docs" / "how-to").glob("*.md")) for block in blocks(page)]
# The packaging test installs, and the `demo` fixture has run `abanbar demo`.
DONE_ELSEWHERE = re.compile(
    r"^(make|pip|pipx|git|cd|source|python3? -m|\.|\.ci/run|abanbar demo)( .*)?\n", re.MULTILINE
)


def runnable(language):
    found = [
        block for block in (*HOW_TOS, *blocks(ROOT / "README.md")) if (block.language, block.title) == (language, None)
    ]
    return pytest.mark.parametrize("block", found, ids=[block.place for block in found])


@pytest.fixture(scope="module")
def manual(demo, tmp_path_factory):
    folder = shutil.copytree(demo.path, tmp_path_factory.mktemp("manual") / "demo")
    (folder / "demo").symlink_to(".")  # the README says `-C demo`
    (folder / "models").mkdir()
    with (folder / "abanbar.toml").open("a", encoding="utf-8") as config:
        config.writelines(f"\n{block.text}" for block in HOW_TOS if (block.language, block.title) == ("toml", None))
    for block in HOW_TOS:
        if (block.title or "").startswith("models/"):
            (folder / block.title).write_text(block.text, encoding="utf-8")
    result = run(folder, "update")
    assert result.code == 0, result.err
    return Workspace(folder, quiet=True)


def test_every_block_is_built_and_fits_the_schema(manual):
    config = tomllib.loads((manual.path / "abanbar.toml").read_text("utf-8"))
    names = {name for kind, tables in config.items() if kind != "engine" for name in tables}
    assert names == {*manual.sql("select dataset from datasets")["dataset"]}
    jsonschema.validate(json.loads(json.dumps(config, default=str)), json.loads(run(manual, "schema").out))


@runnable("sql")
def test_a_query_gives_rows(manual, block):
    assert manual.sql(block.text).height


@runnable("sh")
def test_commands_succeed(manual, block):
    assert "No rows" not in shell(DONE_ELSEWHERE.sub("", block.text), manual.path)
    if "abanbar dbt docs" in block.text:
        page = (manual.path / ".abanbar" / "dbt" / "target" / "static_index.html").read_text("utf-8")
        assert '"model.abanbar.wet_seasons": ["model.abanbar.monthly"]' in page
        assert '"name": "rain_mm", "comment"' in page  # from the catalogue of the file
        assert "The total of the eight months." in page


@runnable("python")
def test_a_script_succeeds(manual, block):
    succeed([sys.executable, "-P", "-c", block.text], manual.path)


def test_the_readme_leads_from_a_station_file_to_a_drought_map(tmp_path):
    rows = (
        f"{site},{year}-{month:02d},{(year * month + len(site)) % 17 + 1}\n"
        for site in ("Yazd,31.9,54.3", "Kerman,30.3,57.0")
        for year in range(1991, 2021)
        for month in range(1, 13)
    )
    (tmp_path / "rain.csv").write_text("station,lat,lon,date,rain (mm)\n" + "".join(rows))
    [block] = (block for block in blocks(ROOT / "README.md") if block.title == "your files")
    shell(block.text.replace(" && ", "\n"), tmp_path)  # `set -e` overlooks a failure before &&
    page = (tmp_path / "my-basin" / "report.html").read_text("utf-8")
    assert all(text in page for text in ("Where is it dry now?", "December 2020", "Kerman"))


def test_the_settings_for_a_larger_machine_are_read(tmp_path):
    [block] = (block for block in HOW_TOS if block.title == "a larger machine")
    engine = read_config(make(tmp_path, block.text).path / "abanbar.toml").engine
    assert (engine.memory_limit, engine.cores) == ("16GB", 8)


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\((?!\w+:)([^)#]+)", page.read_text("utf-8"))]
    assert links
    assert not [f"{page.name}: {link}" for page, link in links if not (page.parent / link).exists()]


def test_the_reference_pages_are_up_to_date():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert path.read_text("utf-8") == text, f"{path.name} is out of date: run `make docs`"
