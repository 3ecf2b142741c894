"""The rule of maintenance, on schedules that say when it is and on those that do not."""

import pytest

from hydro.store.tables import as_frame
from hydro.verifier import check
from hydro_schemas.maintenance import IN_MAINTENANCE
from tests.reserves import one_product, with_turbines
from tests.solver.worked import table
from tests.verifier import test_reserves
from tests.verifier.river import river, schedule

OFF, ON = None, 5


def broken(job, peak, stated=()):
    """Peak has maintenance of (hours, first, last), and gives these outputs."""
    case = river(load=[100] * 4, maintenance=table("name hours first last", ("Peak", *job)))
    rows = as_frame([{"period": t, "name": "Peak"} for t in stated], IN_MAINTENANCE)
    violations = check(case, schedule(case, peak=peak).with_tables(in_maintenance=rows)).violations
    assert {(v.rule, v.name) for v in violations} <= {("maintenance", "Peak")}
    return [(v.period, v.value, v.limit) for v in violations]


@pytest.mark.parametrize(
    ("job", "peak", "stated", "expected"),
    [
        pytest.param((2, 1, 4), [ON, OFF, OFF, ON], [], [], id="any time will do"),
        pytest.param((2, 1, 4), [OFF, OFF, OFF, ON], [2, 3], [], id="as stated"),
        pytest.param((3, 3, 5), [ON, ON, OFF, OFF], [3, 4], [], id="past the end"),
        pytest.param((3, 3, 5), [ON, ON, ON, OFF], [], [(3, 2, 3)], id="begun too late"),
        pytest.param((2, 1, 4), [ON, ON, ON, OFF], [], [(1, 1, 2)], id="cut off by the end"),
        pytest.param((2, 1, 4), [OFF, ON, OFF, ON], [], [(1, 1, 2)], id="not on end"),
        pytest.param((2, 2, 4), [OFF, OFF, ON, ON], [], [(2, 1, 2)], id="before first"),
        pytest.param((2, 1, 3), [ON, ON, OFF, OFF], [], [(1, 1, 2)], id="after last"),
        pytest.param((2, 1, 4), [OFF, OFF, ON, OFF], [3, 4], [(3, 1, 2)], id="runs when stated"),
        pytest.param((2, 1, 4), [OFF] * 4, [1, 2, 3], [(1, 3, 2)], id="stated for too long"),
        pytest.param((2, 1, 2), [OFF] * 4, [1, 2, 4], [(4, 1, 0)], id="stated outside"),
    ],
)
def test_a_unit(job, peak, stated, expected):
    assert broken(job, peak, stated) == expected


@pytest.mark.parametrize("name", ["G", "H"])
@pytest.mark.parametrize(("held", "expected"), [(0, []), (5, [("maintenance", 1, 0, 1)])])
def test_a_stopped_turbine_holds_no_reserve_in_its_own_or_its_plants(name, held, expected):
    jobs = table("name hours first last", (name, 1, 1, 1))
    case = one_product("G", "up", terms={"from_stop": True}, maintenance=jobs, **with_turbines("G"))
    stopped = test_reserves.schedule(
        0, {"G": held}, hydro={"H": {"spill": 0}}, turbines={"G": {"discharge": 0}}
    )
    found = [(v.rule, v.period, v.value, v.limit) for v in check(case, stopped).violations]
    assert found == expected
