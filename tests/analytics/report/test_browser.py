"""Reports as a reader meets them, in Chromium."""

import json
import shlex

import pytest

from abanbar.analytics.figures import FIGURES
from abanbar.analytics.figures.style import CLASSES
from abanbar.warehouse import Workspace
from support.published import add_drought, cells, monitored, writing
from support.workspaces import run

# The commonest colour around a longitude and latitude, where an outline may run, and that place on the screen.
PROBE = """(root, [lon, lat, reach = 8]) => {
    const canvas = root.querySelector("canvas"), frame = frameOf(JSON.parse(root.querySelector("script").text).map);
    const [x, y] = [frame.x(lon), frame.y(lat)], zoom = canvas.clientWidth / WIDTH;
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(x * SHARPNESS - reach, y * SHARPNESS - reach, 2 * reach + 1, 2 * reach + 1);
    const counts = {};
    for (let at = 0; at < data.length; at += 4) {
        const colour = "#" + [...data.slice(at, at + 3)].map((part) => part.toString(16).padStart(2, "0")).join("");
        counts[colour] = (counts[colour] ?? 0) + 1;
    }
    return [Object.keys(counts).sort((a, b) => counts[b] - counts[a])[0], { x: x * zoom, y: y * zoom }];
}"""


@pytest.fixture(scope="module")
def report(demo, tmp_path_factory):
    file = tmp_path_factory.mktemp("report") / "demo.html"
    result = run(demo, "report", "-o", file)
    assert (result.code, result.out) == (0, f"Wrote {file}.\n")
    return file


def test_the_demo_opens_with_its_answers_and_shows_every_kind_of_figure(demo, report, opened):
    dry = demo.sql("""
        select count(*) from drought_index
        where dataset = 'monitor' and index_name = 'spi' and scale = 12 and date = '2024-12-01' and value <= -1
    """).item()
    chance = demo.sql(
        "select avg(p_moderate) from drought_outlook where dataset = 'outlook' and issued = '2025-01-01' and lead = 1"
    ).item()
    with opened(report) as page:
        assert "Synthetic data" in page.inner_text("header")
        headlines = page.locator("main > :first-child .headline").all_inner_texts()
        assert headlines[0].startswith(f"December 2024: {dry} of 5 sites in drought")
        assert headlines[1] == f"January 2025: {chance:.0%} chance of drought"
        assert headlines[2].startswith("Yes, at lead")  # the demo's forecast is made to have skill that fades
        shown = page.locator("[data-figure]").evaluate_all("all => all.map((each) => each.dataset.figure)")
        assert set(shown) == set(FIGURES) - {"drought_map"}  # which has the selectors in its place
        assert page.locator("img").evaluate_all("all => all.every((image) => image.naturalWidth > 0)")
        assert page.locator("a").evaluate_all("all => all.every((link) => document.querySelector(link.hash))")


@pytest.mark.parametrize(("at", "dataset"), [(0, "monitor"), (1, "grid_monitor")])
def test_the_selectors_repaint_the_map_with_that_months_classes(demo, report, opened, at, dataset):
    query = """
        select lon, lat, category, name, value from drought_index join sites using (dataset, site)
        where dataset = ? and index_name = 'spei' and scale = 3 and date = ? order by value
    """
    with opened(report) as page:
        explorer = page.locator(".explorer").nth(at)
        explorer.get_by_label("Index").select_option("SPEI-3")
        explorer.locator("select[name=month]").select_option(label="April 2008")
        seen = set()
        for date, month in (("2008-04-01", "April 2008"), ("1991-03-01", "March 1991")):
            assert explorer.locator(".classes caption").inner_text().startswith(f"SPEI-3, {month}")
            sites = demo.sql(query, [dataset, date]).rows()
            probes = [explorer.evaluate(PROBE, [lon, lat]) for lon, lat, *_ in sites]
            assert [colour for colour, _ in probes] == [CLASSES[site[2]] for site in sites]
            explorer.locator("canvas").hover(position=probes[0][1])
            assert sites[0][2] in explorer.locator(".pointer").inner_text()
            if dataset == "monitor":
                driest = explorer.locator(".driest td").all_inner_texts()[:2]
                assert driest == [sites[0][3], f"{sites[0][4]:.2f}".replace("-", "−")]
            seen.add(tuple(colour for colour, _ in probes))
            explorer.locator("input[type=range]").fill("2")
        assert len(seen) == 2


def test_the_maps_shares_weigh_cells_by_their_area(tmp_path, opened):
    values = [("0_10", 2024, 6, -1.0), ("60_10", 2024, 6, -2.0), ("60_20", 2024, 6, 0.3)]
    with opened(monitored(tmp_path, cells([0, 60], [10, 20]), values, gridded=True).report()) as page:
        assert page.locator(".classes .number").all_inner_texts() == ["0%", "0%", "0%", "25%", "50%", "0%", "25%"]
        assert page.inner_text(".headline") == "June 2024: 75% of the area in drought, 25% severe or worse"
        assert page.locator("nav a").all_inner_texts() == ["In brief", "Drought", "Data"]
        assert "ynthetic" not in page.content()


ODD = "=</script><i id=x>'\"&amp; {0} {{7*7}} $\\x{$ "


def test_names_with_markup_stay_text(demo, tmp_path, opened):
    """The demo under other names, in a report on one block of each kind."""
    with writing(tmp_path) as database:
        database.execute(f"attach '{demo.path / 'warehouse.duckdb'}' as demo (read_only)")
        database.execute("create temp macro odd(name) as '" + ODD.replace("'", "''") + "' || name")
        renamed = {name: f"odd({name})" for name in ("dataset", "analysis", "reference", "site", "name")} | {
            "scenario": "if(scenario like 'ssp%', odd(scenario), scenario)",
            "inputs": "[odd(each) for each in inputs]",
            "settings": "json_object('reference', odd(settings ->> 'reference'))",
        }
        for (table,) in database.sql("show tables").fetchall():
            columns = database.sql(f"from {table}").columns
            picked = ", ".join(renamed.get(name, f'"{name}"') for name in columns)
            if table not in ("daily", "fits", "annual"):
                database.execute(f"insert into {table} select {picked} from demo.{table}")
    blocks = [ODD + name for name in ("monitor", "outlook", "forecast_skill", "local_dmdm", "gauge_trends", "storms")]
    with opened(Workspace(tmp_path, quiet=True).report(datasets=blocks, title=ODD)) as page:
        assert page.locator("i, #x").count() == 0
        assert page.locator("h3").all_text_contents() == blocks
        assert page.text_content("h1") == ODD
        answers = page.locator(".answer").all_text_contents()
        assert len(answers) == 6
        assert all(ODD in answer for answer in answers)
        assert ODD + "قنات (synthetic)" in page.locator(".driest bdi").all_text_contents()
        command = shlex.split(page.locator("figure code").first.text_content())
    assert run(tmp_path, *command[1:-1], tmp_path / "again.png").code == 0


def test_a_grid_of_100_000_cells_takes_under_10_mb(tmp_path, opened):
    """Pure noise, which compresses worst: 12 indices, an outlook and trends."""
    noise = "(hash(site, {}) % 5000 / 1000 - 2.5)::double"
    with writing(tmp_path) as database:
        add_drought(database, cells([20], [40]), [("20_40", 2024, 1, 0)], gridded=True)
        database.execute(f"""
            delete from sites; delete from variables; drop table drought_index;
            insert into datasets select * replace ('outlook' as dataset, 'forecast' as role) from datasets;
            insert into sites by name select
                unnest(['monitor', 'outlook', 'slopes']) as dataset, range::varchar as site,
                20 + range // 400 / 10 as lat, 40 + range % 400 / 10 as lon, lat as y, lon as x
            from range(100_000);
            insert into datasets select * replace ('slopes' as dataset, 'trend' as kind) from datasets limit 1;
            create table indices as
                from (select unnest(['spi', 'spei', 'rdi']) as index_name), (select unnest([1, 3, 6, 12]) as scale);
            insert into variables select 'monitor', index_name || '_' || scale, '1', 'mean' from indices;
            create view drought_index as select
                dataset, 'historical' as scenario, 0 as member, site, index_name, scale, date, year(date) as year,
                month(date) as month, {noise.format("date, index_name, scale")} as value
            from sites, indices, (select (date '2023-01-01' + to_months(range::int))::date as date from range(18))
            where dataset = 'monitor';
            insert into drought_outlook by name select
                dataset, site, 'spi' as index_name, 3 as scale, date '2024-07-01' as issued, range as lead,
                2024 as year, 6 + range as month, {noise.format("range")} as median, median / 5 + 0.5 as p_moderate,
                {noise.format("-range")} as observed, median - observed as difference
            from sites, range(1, 4) where dataset = 'outlook';
            insert into trends by name select
                dataset, 'historical' as scenario, 0 as member, site, 'pr' as variable, 'all' as period,
                1991 as first_year, 2024 as last_year, {noise.format(0)} as slope, slope > 2 as significant
            from sites where dataset = 'slopes';
        """)
        query = "select lon, lat, value from drought_index join sites using (dataset, site)"
        query += " where index_name = 'spi' and scale = 12 and date = '2024-01-01' and value < -2 order by site limit 1"
        lon, lat, _ = database.sql(query).fetchall()[0]
    file = Workspace(tmp_path, quiet=True).report()
    assert file.stat().st_size < 10_000_000
    with opened(file) as page:
        explorer = page.locator(".explorer")
        assert json.loads(explorer.locator("script").text_content())["sites"] == 100_000
        assert "the last 13 months" in explorer.locator("figcaption").inner_text()
        assert page.locator("[data-figure]").count() == 5
        explorer.locator("select[name=month]").select_option(label="January 2024")
        assert explorer.evaluate(PROBE, [lon, lat, 0])[0] == CLASSES["extremely dry"]
