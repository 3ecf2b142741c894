"""An input that has not changed keeps its `case_hash`, whatever later formats add."""

import shutil

import pytest

from tests.ingestion.folders import read
from tests.support import EXAMPLES

# As the release of format 2 gave them.
HASHES = {
    "bad-night": "88a7ad33e13b579ea0b80d466ae7c877bc458ffc1b4a0dafcc3f250748056b21",
    "five-unit-losses": "ac03cced7379bcd8c5427d1d4597b5b1506cd7bbf26d29bf8e602c5ef77952d9",
    "month": "a37ff28857ec659e58b2fa85332f6cd5d1c8030e5fb92a796c4f89ac30ec349d",
    "operator-day": "f026a96130fa6b69adcc2524f59f9eb2f618ec55c6406829ffe590aa2a628a71",
    "paper": "9837b9ab805cb421090a2f77dcced3b1e82991c54c2ebf0d80774cb4ab58c5fe",
    "pumped-storage": "b1cfa25ae7bcd3885085eda461b0ffbfe78ae0055880c04e913886b7b28d5735",
    "ten-unit": "1b3bfa0a3a246871bfe7cca88689b849caea4de88c91c6cff19178537ce4cbff",
    "three-plants": "12eb56e0102a7ef57d6e6a0e8a9ae1f1e6258b1ad1da445603c1f2f3914bef53",
    "valve-zones": "9e7e78c8560f4aa3fc6f07d99f65b4839be513916b51040bd8c5b2c92cf85bed",
    "windy-grid": "c0848bfe6f4671373a27d346f8c658c8e44995caa98c9614187d0f4334a0a5c1",
}


@pytest.mark.parametrize("example", HASHES)
def test_an_example_keeps_its_hash(example):
    assert read(EXAMPLES / example).hash == HASHES[example]


@pytest.mark.parametrize(("cell", "is_same"), [("", True), ("140", False)])
def test_a_later_column_counts_only_where_it_is_filled_in(tmp_path, cell, is_same):
    lines = shutil.copytree(EXAMPLES / "windy-grid", tmp_path / "case") / "lines.csv"
    header, *rows = lines.read_text().splitlines()
    lines.write_text("\n".join([f"{header},reverse_limit_mw", *(f"{row},{cell}" for row in rows)]))
    assert (read(lines.parent).hash == HASHES["windy-grid"]) == is_same
