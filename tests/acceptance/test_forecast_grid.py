"""The demo's chain on a grid: regridding, PET, two learners on a fixed split, SPI-1 and SPEI-1, and their scores."""


def test_both_learners_are_verified_by_cell_and_month(demo):
    counts = demo.sql("""
        select dataset, variable, count(distinct site) as cells, count(distinct month) as months, max(n) as years
        from scores where analysis = 'learners' and lead = 1 and site is not null and month is not null and rmse > 0
        group by all
    """)
    assert set(counts.rows()) == {
        (dataset, index, 4, 12, 10)
        for dataset in ("drought_by_tree", "drought_by_svr")
        for index in ("spi_1", "spei_1")
    }


def test_the_learners_find_the_skill_that_the_forecast_was_given(demo):
    r = demo.sql("""
        select dataset, variable, arg_min(r, lead) as first, arg_max(r, lead) as last from scores
        where analysis = 'learners' and site is null and month is null group by all
    """)
    assert r.height == 4
    assert (r["first"] > 0.3).all()
    assert (r["first"] > r["last"]).all()


def test_the_difference_at_each_cell_is_the_bias_in_the_scores(demo):
    rows = demo.sql("""
        select abs(avg(difference) - any_value(bias)) as gap
        from drought_outlook o join scores s using (dataset, site, lead)
        where analysis = 'learners' and variable = index_name || '_1' and s.month is null and statistic = 'median'
        group by dataset, site, lead, variable
    """)
    assert rows.height == 2 * 4 * 3 * 2
    assert rows["gap"].max() < 1e-9
