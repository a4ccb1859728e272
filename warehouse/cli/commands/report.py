from pathlib import Path
from typing import Annotated

import typer

from abanbar.ingest.errors import InputError
from abanbar.warehouse.cli.options import layout, workspace


def command(
    context: typer.Context,
    options: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="The options of --figure.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Default: report.html, or NAME.png, in the workspace."),
    ] = None,
    dataset: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Report on this block only; may be repeated.")
    ] = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The report's heading. Default: the folder's name.")
    ] = None,
    figure: Annotated[
        str | None, typer.Option(metavar="NAME", help="Write this figure alone, as PNG, SVG or PDF.")
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the figures and their options.")] = False,
) -> None:
    """Write one self-contained HTML report, or one of its figures.

    \b
    Examples:
      abanbar report
      abanbar report --dataset monitor --title "Drought bulletin" -o bulletin.html
      abanbar report --figure drought_map index=spi scale=3 month=2024-06 -o june.png
    """
    if listing:
        from abanbar.analytics import figures

        for name in figures.FIGURES:
            print(f"{name} ({', '.join(figures.options_of(name))})\n    {figures.caption(name)}")
    elif figure is not None:
        from abanbar.warehouse.reporting import write_figure

        if title is not None or len(dataset or ()) > 1:
            raise InputError("A figure has its own title, and shows one dataset.\nSee `abanbar report --list`.")
        chosen = _pairs([*(f"dataset={name}" for name in dataset or ()), *(options or ())])
        own = layout(context)
        print(f"Wrote {write_figure(own, output or own.root / f'{figure}.png', figure, chosen)}.")
    elif options:
        raise InputError(f'"{options[0]}" is not understood.\nName the file with -o, or a figure with --figure NAME.')
    else:
        print(f"Wrote {workspace(context).report(output, datasets=dataset or (), title=title)}.")


def _pairs(options: list[str]) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for option in options:
        key, equals, value = option.partition("=")
        if not equals or key in chosen:
            raise InputError(f'"{option}" is not understood.\nGive each option once, as KEY=VALUE, such as scale=3.')
        chosen[key] = value
    return chosen
