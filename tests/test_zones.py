"""Zones come from the newer of the system's database and the package's."""

import pickle
import zoneinfo
from datetime import datetime, timedelta
from importlib.resources import files

import pytest

from hydro import zones
from tests.support import ROOT


@pytest.fixture
def system(tmp_path):
    """A database in which Tokyo is on UTC."""
    (tmp_path / "Asia").mkdir()
    (tmp_path / "Asia/Tokyo").write_bytes(files("tzdata").joinpath("zoneinfo/UTC").read_bytes())
    zoneinfo.reset_tzpath([str(tmp_path)])
    zoneinfo.ZoneInfo.clear_cache()
    zones.load_zone.cache_clear()
    yield tmp_path
    zoneinfo.reset_tzpath()
    zoneinfo.ZoneInfo.clear_cache()
    zones.load_zone.cache_clear()


@pytest.mark.parametrize(
    ("file", "text", "hours"),
    [
        ("tzdata.zi", "# version 2020a\n", 9),
        ("tzdata.zi", "# version 2999a\n", 0),
        ("+VERSION", "2999a\n", 0),
        ("no-version", "", 9),
    ],
)
def test_the_newer_database_holds(system, file, text, hours):
    (system / file).write_text(text)
    zone = pickle.loads(pickle.dumps(zones.load_zone("Asia/Tokyo")))
    assert zone.utcoffset(datetime(2026, 1, 1)) == timedelta(hours=hours)


def test_a_zone_has_one_spelling_even_where_files_are_blind_to_case(system):
    (system / "tzdata.zi").write_text("# version 2999a\n")
    (system / "utc").write_bytes((system / "Asia/Tokyo").read_bytes())
    assert zones.load_zone("utc").key == "UTC"


def test_no_zone_is_loaded_in_another_way():
    sources = (ROOT / "pipeline").rglob("*.py")
    loading = [path.name for path in sources if "ZoneInfo(" in path.read_text(encoding="utf-8")]
    assert loading == ["zones.py"]
