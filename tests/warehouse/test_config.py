import re

import pytest

from abanbar.warehouse.config.reading import read_config
from support.workspaces import make, run

SOURCE = '[sources.gauges]\npath = "g.csv"\nvariables.pr.units = "mm"\n'
FILES = {
    "g.csv": "site,year,month,pr\na,2020,1,1\na,2020,2,2\n",
    "h.csv": "site,year,month,pet\nb,2020,1,1\nb,2020,2,2\n",
}
OTHER = '[sources.other]\npath = "h.csv"\nvariables.pet.units = "mm"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[drougth.m]\ndataset = "gauges"', '[drougth]: unknown kind of block. Did you mean "drought"?'),
        ('[drought]\ndataset = "gauges"', "Write its heading as [drought.NAME]"),
        ('[drought.m]\ndataset = "gauge"', '[drought.m] dataset: no dataset is named "gauge". Did you mean "gauges"?'),
        ('[drought.m]\ndataset = ""', "[drought.m] dataset: the name is empty. Choose from: gauges"),
        (
            SOURCE.replace("gauges", "future") + 'scenario = "ssp585"\n[drought.m]\ndataset = ["gauges", "future"]',
            "it has no scenario historical",
        ),
        ("[drought.m]\nscales = [1]", "[drought.m] dataset: this key is missing"),
        ('[drought.m]\ndataset = "gauges"\nscale = [1]', 'scale: unknown key. Did you mean "scales"?'),
        ('[drought.m]\ndataset = "gauges"\nscales = 3', "Put it in brackets: [3]"),
        ('[drought.m]\ndataset = "gauges"\nscales = [49]', "less than or equal to 48; it is 49"),
        ('[drought.m]\ndataset = "gauges"\nindices = ["spie"]', '"spie" is not a choice. Did you mean'),
        ('[drought.m]\ndataset = "gauges"\ncalibration = [2020, 1991]', "Write it as [1991, 2020]"),
        ('[drought.Gauges]\ndataset = "gauges"', "[sources.gauges] has the same name"),
        ('variables.tas.unit = "K"', 'variables.tas.unit: unknown key. Did you mean "units"?'),
        ("site.id = 40754", 'Put it in quotes: "40754"'),
        ('sites = "C:\\data\\list.csv"', "Write Windows paths with /"),
        ("sites = “list.csv”", "straight quotes"),
        ('[engine]\nmemory_limit = "lots"', 'Write it like "4GB"'),
        ('[pet.a]\ndataset = "b"\n[pet.b]\ndataset = "a"', "in a circle"),
        ('[pet.a]\ndataset = "gauges"\n[fill.b]\ndataset = "a"', "Blocks run in this order"),
        (
            '[drought.a]\ndataset = "gauges"\n[pet.b]\ndataset = "a"',
            "made by a drought block, which does not run before",
        ),
        ('[pet.a]\ndataset = "gauges"', '"gauges" has no tasmin or tasmax'),
        ('[drought.m]\ndataset = "gauges"\nindices = ["spei"]', "Add a [pet] block"),
        (
            '[drought.m]\ndataset = "gauges"\ncalibration = [1961, 1990]',
            'outside the record of "gauges", 2020-01 to 2020-02',
        ),
        (OTHER + '[drought.m]\ndataset = "gauges"\npet = "other"\nindices = ["rdi"]', "Add a [regrid] block"),
    ],
)
def test_a_fault_is_named_with_its_place_and_remedy(tmp_path, text, message):
    result = run(make(tmp_path, SOURCE + text, FILES), "update")
    assert result.code == 2
    assert "abanbar.toml" in result.err
    assert message in result.err


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_a_config_saved_by_notepad_reads_the_same(tmp_path, encoding, newline):
    (tmp_path / "abanbar.toml").write_text(SOURCE.replace("gauges", '"قنات"'), encoding, newline=newline)
    assert read_config(tmp_path / "abanbar.toml").sources["قنات"].path == "g.csv"


def test_an_alignment_block_runs_in_the_first_pass_that_has_its_input(tmp_path):
    text = """
    [regrid]
    late = { dataset = "evaporation", to = "gauges" }
    early = { dataset = "gauges", to = "evaporation" }
    [pet.evaporation]
    dataset = "gauges"
    """
    steps = read_config(make(tmp_path, SOURCE + text).path / "abanbar.toml").steps
    assert (steps["early"], steps["late"]) == ("regrid_1", "regrid_2")


def test_init_writes_a_config_whose_commented_lines_are_valid_and_never_overwrites(tmp_path):
    assert run(tmp_path, "init", "new").code == 0
    path = tmp_path / "new/abanbar.toml"
    assert run(tmp_path / "new", "update").code == 0
    path.write_text(re.sub(r"(?m)^# (?=\[|[\w.]+ = )", "", path.read_text()))
    assert list(read_config(path).blocks) == ["gauges_pet", "monitor"]
    assert run(tmp_path, "init", "new").code == 2


def test_a_folder_without_a_config_is_told_to_init_and_left_empty(tmp_path):
    result = run(tmp_path, "update")
    assert (result.code, "abanbar init" in result.err, list(tmp_path.iterdir())) == (2, True, [])
