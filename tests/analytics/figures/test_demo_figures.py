"""The figures of the demo show the numbers that its tables hold."""

import numpy as np
import pytest
from matplotlib.text import Text

from abanbar.analytics.figures import FIGURES

POOLED = "analysis = 'forecast_skill' and dataset = 'calibrated' and site is null"


def column(demo, query):
    return demo.sql(query).to_series().to_numpy()


@pytest.mark.parametrize("name", FIGURES)
def test_every_axis_says_what_it_measures_and_the_data_are_called_synthetic(demo, name):
    figure = demo.figure(name)
    texts = [text.get_text() for text in figure.findobj(Text)]
    assert "Synthetic data" in texts
    for axes in figure.axes:
        if axes.name == "polar":
            assert {"Correlation", "Standard deviation (ratio to observed)"} <= set(texts)
            continue
        for axis, shared in ((axes.xaxis, axes.get_shared_x_axes()), (axes.yaxis, axes.get_shared_y_axes())):
            ticks = [tick.get_text().replace("−", "").replace(".", "") for tick in axis.get_ticklabels()]
            labels = [getattr(other, f"get_{axis.axis_name}label")() for other in shared.get_siblings(axes)]
            if any(tick.isdigit() for tick in ticks):
                assert any(labels) or (axis is axes.yaxis and figure.get_supylabel())


def test_outlook_bars_end_at_the_probabilities(demo):
    bars = demo.figure("drought_outlook", dataset="outlook").axes[1].containers
    latest = "from drought_outlook where dataset = 'outlook' and issued = '2025-01-01' and lead = 2 order by site"
    for stack, chance in zip(bars, ("p_extreme", "p_severe", "p_moderate"), strict=True):
        ends = [bar.get_x() + bar.get_width() for bar in stack]
        np.testing.assert_allclose(ends, 100 * column(demo, f"select {chance} {latest}"))


def test_tercile_bars_run_from_below_to_above(demo):
    below, _, above = demo.figure("terciles", dataset="calibrated").axes[0].containers
    latest = "from forecasts where dataset = 'calibrated' and issued = '2025-01-01' and lead = 1 order by site"
    np.testing.assert_allclose(below.datavalues, 100 * column(demo, f"select p_below {latest}"))
    np.testing.assert_allclose(above.datavalues, 100 * column(demo, f"select p_above {latest}"))


def test_index_error_is_forecast_minus_observed(demo):
    bars = demo.figure("index_error", dataset="outlook", site="0103", lead=2).axes[1].containers[0]
    query = """
        select median - observed from drought_outlook
        where dataset = 'outlook' and site = '0103' and lead = 2 and year between 2015 and 2024 order by date
    """
    np.testing.assert_allclose(bars.datavalues, column(demo, query), atol=1e-5)


def test_skill_has_a_row_a_lead_and_a_column_a_month(demo):
    table = demo.figure("skill", dataset="calibrated").axes[0].collections[0].get_array()
    query = f"select crpss from scores where {POOLED} and statistic = 'median' order by lead, month nulls last"
    np.testing.assert_allclose(table, column(demo, query).reshape(3, 13))


def test_distance_from_the_taylor_diagrams_star_is_the_centred_error(demo):
    angle, radius = demo.figure("taylor", analysis="forecast_skill").axes[0].lines[-2].get_data()
    query = f"""
        select centred_rmsd / sd_reference from scores
        where {POOLED} and month is null and statistic = 'median' order by lead
    """
    np.testing.assert_allclose(np.abs(radius * np.exp(1j * angle) - 1), column(demo, query))


def test_rank_histogram_holds_every_case(demo):
    bars = demo.figure("rank_histogram", dataset="seasonal_at_gauges").axes[0].containers[0]
    assert len(bars) == 16  # the demo has 15 members
    assert sum(bars.datavalues) == pytest.approx(100)


def test_annual_cycle_has_the_mean_and_band_of_the_period(demo):
    axes = demo.figure("annual_cycle", dataset="local_dmdm", site="0103", variable="pr").axes[0]
    query = """
        select value from monthly
        where dataset = 'local_dmdm' and site = '0103' and variable = 'pr' and scenario = 'ssp585' and year >= 2041
        order by member, year, month
    """
    years = column(demo, query).reshape(-1, 12)
    expected = [*np.quantile(years, [0.05, 0.95], axis=0), years.mean(axis=0)]
    np.testing.assert_allclose([line.get_ydata() for line in axes.lines[3:6]], expected)
    assert axes.get_ylabel() == "mm/month"


def test_qq_sets_simulated_against_observed_quantiles(demo):
    points = demo.figure("qq", dataset="local_dmdm", site="0103", variable="pr").axes[0].lines[0].get_xydata()
    query = """
        select quantile_cont(value, 0.99) from daily
        where dataset in ('two_gauges', 'local_dmdm') and site = '0103' and variable = 'pr' and scenario = 'historical'
        group by dataset order by dataset desc
    """
    np.testing.assert_allclose(points[98], column(demo, query))


def test_change_of_rain_is_in_percent_and_trends_are_by_the_decade(demo):
    axes = demo.figure("change", dataset="local_dmdm", variable="pr").axes[0]
    query = """
        select 100 * (mean / baseline_mean - 1) from projected_change
        where dataset = 'local_dmdm' and variable = 'pr' and month is null and period != 'baseline' order by site
    """
    np.testing.assert_allclose(axes.collections[1].get_offsets()[:, 0], column(demo, query))
    assert axes.get_xlabel() == "Change (%)"
    axes = demo.figure("trends", dataset="gauge_trends", variable="tasmax").axes[0]
    query = "select slope from trends where dataset = 'gauge_trends' and variable = 'tasmax' order by site"
    np.testing.assert_allclose(axes.collections[1].get_offsets()[:, 0], 10 * column(demo, query))
    assert axes.get_xlabel() == "Trend (°C per decade)"


def test_idf_curves_are_intensities(demo):
    curve = demo.figure("idf", dataset="storms").axes[0].lines[0]
    query = """
        select depth_mm / duration_min * 60 from idf where dataset = 'storms' and return_period = 100
        order by duration_min
    """
    assert curve.get_label() == "100 years"
    np.testing.assert_allclose(curve.get_ydata(), column(demo, query))


def test_coverage_counts_the_months_that_have_a_value(demo):
    shares = demo.figure("coverage", dataset="logbook").axes[0].collections[0].get_array()
    query = "select count(value) from monthly where dataset = 'logbook' group by site, year order by site, year"
    np.testing.assert_allclose(shares.ravel(), column(demo, query) / 12 * 100, atol=0.02)
