import numpy as np

from abanbar.transforms.correct.windows import windows


def spans(years, periods=()):
    months = np.concatenate([np.arange(first * 12, last * 12 + 12) for first, last in years])
    pairs = list(windows(months, [(first * 12, last * 12 + 11) for first, last in periods]))
    assert (sum(steps.astype(int) for steps, _ in pairs) == 1).all()
    return [tuple(int(months[each][end] // 12) for each in pair for end in (0, -1)) for pair in pairs]


def test_each_decade_is_ranked_in_the_thirty_years_around_it():
    assert spans([(2006, 2050)]) == [
        (2006, 2009, 2006, 2035),
        (2010, 2019, 2006, 2035),
        (2020, 2029, 2010, 2039),
        (2030, 2039, 2020, 2049),
        (2040, 2049, 2021, 2050),
        (2050, 2050, 2021, 2050),
    ]


def test_time_slices_are_ranked_apart():
    assert {each[2:] for each in spans([(1982, 2002), (2080, 2100)])} == {(1982, 2002), (2080, 2100)}


def test_a_named_period_is_its_own_window_unless_it_is_short():
    found = spans([(1950, 2100)], [(1961, 1990), (1981, 2010), (2050, 2052)])
    assert found[:2] == [(1961, 1990, 1961, 1990), (1991, 2010, 1981, 2010)]
    assert (2050, 2059, 2040, 2069) in found
