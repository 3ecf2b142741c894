"""Geometry and numbers, against figures worked out by hand."""

import pytest

from hydro.reporting.charts import Axis, Chart, Series, Strip
from hydro.reporting.numbers import number, numbers, percent
from hydro.reporting.scale import Scale
from hydro.reporting.search import sampled


def path_of(series, *, stretches=True):
    """On a square of 1,000 whose top is the value 10."""
    axis = Axis("", ["slot"] * len(series.values), {}, stretches)
    return Chart("", "", axis, [series], scale=Scale(0, 10)).path(series)


def test_periods_are_steps_and_a_gap_breaks_the_line():
    assert path_of(Series("", [2, 2, None, 5])) == "M0,800 500,800M750,500 1000,500"


def test_instants_are_joined_from_edge_to_edge():
    assert path_of(Series("", [0, 10, 5]), stretches=False) == "M0,1000 500,0 1000,500"


def test_an_area_stands_on_its_base():
    area = Series("", [1, 3], kind="area", base=[2, 2])
    assert path_of(area) == "M0,700 500,700 500,500 1000,500 1000,800 0,800z"


def test_a_strip_tells_idle_from_off():
    strip = Strip("", [0.5, 0.0, None], [])
    assert strip.path() == "M0,100v-50H1V100"
    assert strip.path(pale=True) == "M0,100v-100H2V100"


def test_ticks_are_round():
    assert Scale(0, 2000).ticks(4) == {0: "0", 0.25: "500", 0.5: "1,000", 0.75: "1,500", 1: "2,000"}
    assert list(Scale(-0.11, 0.25).ticks(4).values()) == ["−0.1", "0.0", "0.1", "0.2"]


@pytest.mark.parametrize("values", [[], [None], [0, 0], [-3, -3], [5, 5 + 1e-9], [1e-9, 2e-9]])
def test_a_level_series_still_has_a_readable_scale(values):
    scale = Scale.around(values)
    assert scale.high - scale.low > 0.05
    assert len(scale.ticks(4)) >= 2


def test_numbers():
    assert number(-1234.56) == "−1,234.6"
    assert number(-1e-12) == "0.00"
    assert numbers([0.0123, None, 0.001]) == ["0.0123", "–", "0.0010"]
    assert numbers([1022.0, 1022.04]) == ["1,022.000", "1,022.040"]
    assert [percent(share) for share in (0.25, 0.0071, 0.000012)] == ["25.0%", "0.71%", "0.0012%"]


@pytest.mark.parametrize("last", [0, 1, 999, 1000, 123_457])
def test_a_long_search_is_thinned_but_keeps_its_end(last):
    axis, shown = sampled(last)
    assert shown[-1] == last
    assert len(axis.slots) == len(shown) <= 251
