"""The reference cases, and load files as grid operators publish them."""

import json

import pytest

from tests.command import command
from tests.ingestion.folders import load_of, read, refusal
from tests.support import EXAMPLES, reference


@pytest.mark.parametrize(
    ("name", "periods", "first", "energy"),
    [
        ("entsoe-autumn", 25, 3199.00, 92777.00),
        ("entsoe-spring", 23, 3442.00, 94914.00),
        ("entsoe-gap", 24, 3265.00, 88919.00),
        ("smard-spring", 23, 41499.50, 988328.50),
        ("kpx", 24, 59219.00, 1637768.00),
        ("ons-regions", 24, 11483.81, 310946.05),
        ("ons-hour-ending", 24, 32420.16, 753913.93),
        ("nyiso", 24, 1462.00, 36780.50),
    ],
)
def test_an_export_gives_its_day(name, periods, first, energy):
    load = load_of(reference("exports", name))
    assert (len(load), load[0], sum(load)) == pytest.approx((periods, first, energy), abs=0.005)


def test_a_gap_in_an_export_matters_only_on_its_day():
    faults = refusal(reference("exports", "entsoe-gap"), day="2019-10-27")
    assert faults.startswith(
        'export.csv, row 55, Day-ahead Total Load Forecast [MW] - Bulgaria (BG): "N/A"'
    )


@pytest.mark.parametrize(
    ("name", "size"), [("iguacu", (8, 1, 48)), ("week-40", (40, 1, 168)), ("brazil", (150, 98, 48))]
)
def test_a_real_system_is_read_whole(name, size):
    case = read(reference("cases", name))
    assert (case.plants.height, case.thermal.height, case.settings.periods) == size
    assert case.inflows.height == size[0] * size[2]


# As the release of format 1 printed them.
HASHES = {
    "five-unit-losses": "ac03cced7379bcd8",
    "month": "a37ff28857ec659e",
    "operator-day": "f026a96130fa6b69",
    "paper": "9837b9ab805cb421",
    "ten-unit": "1b3bfa0a3a246871",
    "valve-zones": "9e7e78c8560f4aa3",
}


@pytest.mark.parametrize("name", HASHES)
def test_an_input_of_format_1_keeps_its_hash(name):
    assert read(EXAMPLES / name).hash.startswith(HASHES[name])


@pytest.mark.parametrize(
    "name",
    [
        "day-hour-and-quarter-columns",
        "gauge-missing-value-marker",
        "gauge-zone-column-ignored",
        "half-hours-on-quarter-hour-rows",
        "hour-ranges-without-minutes",
        "price-export-no-trade-limits",
        "series-per-row-report",
    ],
)
def test_a_file_in_the_shape_of_an_export_gives_its_expected_result(name, tmp_path):
    expected = json.loads(reference("faults", "expected.json").read_text())[name]
    options = [*expected["options"], "--json", "--generations", 2, "--out", tmp_path]
    done = command("run", reference("faults", name), *options)
    assert done.returncode == expected["exit"]
    assert all(word in done.stderr for word in expected.get("message_names", ()))
    if "objective" in expected:
        assert json.loads(done.stdout)["objective"] == pytest.approx(
            expected["objective"], abs=0.01
        )
