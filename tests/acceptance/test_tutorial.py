"""The tutorial, step by step on the real files. What it shows as output is what the commands print."""

import shlex

import xarray as xr

from support.manual import ROOT, blocks, shell


def test_the_tutorial_runs_and_shows_true_output(data, tmp_path):
    start, *steps = blocks(ROOT / "docs" / "tutorial.md")
    shell(start.text, tmp_path)
    folder, printed, wrong = tmp_path / "canada", "", []
    for step in steps:
        if step.title == "needs the network":
            names = [word.removeprefix("$from/") for word in step.text.split() if word.startswith("$from/")]
            shell(shlex.join(["cp", *(str(data / "canada" / name) for name in names), "data"]), folder)
        elif step.language == "toml":
            with (folder / "abanbar.toml").open("a") as config:
                config.write(f"\n{step.text}")
        elif step.language == "sh":
            printed = shell(step.text, folder)
            assert "No rows" not in printed
        elif step.text not in printed:
            wrong.append(f"{step.place}\n{printed}")
    assert not wrong, "\n".join(wrong)
    with xr.open_dataset(folder / "corrected.nc") as corrected:
        assert corrected.tasmax.sizes == {"time": 151 * 365, "site": 3}
        assert (corrected.tasmax.units, corrected.input_files.count("sha256")) == ("degC", 2)
    assert (folder / "change.xlsx").exists()
    assert list(folder.glob("*.html"))
