"""Each kind of fault and doubt in the tables of real plants, waterways, fleets and grids.

Faults that do not hide each other share a case, and each case must give exactly its own.
"""

import pytest

from tests.ingestion.folders import THERMAL, read, refusal, river, write
from tests.ingestion.valley import VALLEY, valley


def changed(findings):
    """The valley's files, with the edit (table, old, new) of each finding. No old: a new row."""
    files = dict(VALLEY)
    for table, old, new in filter(None, findings.values()):
        file = "case_toml" if table == "case" else f"{table}_csv"
        text = files.get(file, "")
        assert old in text
        files[file] = (
            None if new is None else text.replace(old, new, 1) if old else f"{text}{new}\n"
        )
    return files


FAULTS = [
    {
        "levels.csv, row 4, level: 509 is not above the 510 of row 3": ("levels", "520", "509"),
        'turbines.csv, row 4, plant: there is no plant "Lak" (did you mean "Lake"?)': (
            "turbines",
            "",
            "G3,Lak,1,2,,0.9,,,",
        ),
        "plants.csv, row 3, c5: 0.3 is a second source of output for Weir, beside curves": (
            "plants",
            "60,20,,",
            "60,20,0.3,",
        ),
        "water_values.csv, row 3, water_value: 950 is above the 900 of row 2": (
            "water_values",
            "700",
            "950",
        ),
        "cost_curves.csv, row 4, power_mw: 10 is in row 2 already for Gas": (
            "cost_curves",
            "",
            "Gas,10,26",
        ),
        "lines.csv, row 2, reactance: 0 ties no flow": ("lines", "0.1", "0"),
        'thermal.csv, row 3, bus: there is no bus "Suoth" (did you mean "South"?)': (
            "thermal",
            ",,South",
            ",,Suoth",
        ),
        "market.csv, row 2, sell_price: 55 is above price (50)": ("market", "45", "55"),
        'thermal.csv, row 2, fuel: there is no fuel "gaz"': ("thermal", "gas", "gaz"),
        "canals.csv, row 3, to: the river runs in a loop, Lake → Weir → Lake (by canal Up)": (
            "canals",
            "",
            "Up,Weir,Lake,0,1,",
        ),
        "changes.csv, row 3, rise_max: the cell is blank": ("changes", "4,30,", "4,,"),
        'zones.csv, row 2, plant: "Weir" is not the plant of turbine G1': (
            "zones",
            ",G1",
            "Weir,G1",
        ),
    },
    {
        'turbines.csv, row 2, turbine: "G1" never has a positive head: it is -85.2 m at best': (
            "tailwater",
            "0,400\nLake,100,402",
            "0,600\nLake,100,602",
        ),
        'turbines.csv, row 3, turbine: "G2" never has a positive head': None,
        'pumps.csv, row 3, pump: "G1" is the name of a turbine already': (
            "pumps",
            "",
            "G1,Lake,1,1,0.8,,",
        ),
        'pumps.csv, row 2, source: "Weir" needs reversible too': ("pumps", "0.85,,", "0.85,Weir,"),
        "efficiencies.csv, row 7, head: the cell is blank, though row 2": (
            "efficiencies",
            "",
            "G1,,25,0.9",
        ),
        'water_values.csv, row 4, plant: "Weir" has a column in cuts too': (
            "water_values",
            "",
            "Weir,0,5",
        ),
        "reservoirs.csv, row 2, water_value: 9 is a second source of worth for Lake": (
            "reservoirs",
            "5000,",
            "5000,9",
        ),
        "thermal.csv, row 2, cold_start_cost: 7 is given, and Gas has rows in start_costs": (
            "thermal",
            "true,,",
            "true,7,",
        ),
        "thermal.csv, row 3, cost_linear: the cell is blank": ("thermal", "50,90", "50,"),
        'lines.csv, row 4, to_bus: "East" is from_bus too': ("lines", "", "EE,East,East,5,"),
        "case.toml, market_bus: is required with lines": ("case", 'market_bus = "South"', ""),
        "limits.csv, row 2, penalty: 5 makes a wish, and a turbine's limits cannot give": (
            "limits",
            ",0,",
            ",0,5",
        ),
    },
    {
        'turbines.csv, row 2, turbine: "G1" has two sources of output': (
            "turbines",
            "32,,",
            "32,0.9,",
        ),
        'turbines.csv, row 3, turbine: "G2" has no efficiency': ("turbines", "21,0.9", "21,"),
        "plants.csv, row 2, start_cost: 9 belongs in turbines": ("plants", "515,,", "515,9,"),
        "plants.csv, row 3, discharge_min: 0 must be above 0 with a start cost": (
            "plants",
            ",5,60",
            ",0,60",
        ),
        "pumps.csv, row 2, efficiency: 0.85 needs a lift, and Pond has no rows in levels": (
            "pumps",
            "0.85,,",
            "0.85,Pond,false",
        ),
        'changes.csv, row 4, field: "level" needs rows in levels for plant Pond': (
            "changes",
            "",
            "Pond,level,1,1,1",
        ),
        "reservoirs.csv, row 2, level_initial: 512 is given together with volume_initial": (
            "reservoirs",
            "Lake,,",
            "Lake,24,",
        ),
        "reservoirs.csv, row 4, volume_final: 1 is given together with volume_final_min": (
            "reservoirs",
            "1,,1,,",
            "1,,1,0.5,",
        ),
        "limits.csv, row 4, value: 1 is a level, and plant Pond has no rows in levels": (
            "limits",
            "",
            "Pond,level_max,,,1,",
        ),
        'limits.csv, row 5, field: the pump P1 has no "power_max_mw"': (
            "limits",
            "",
            "P1,power_max_mw,,,0,",
        ),
        "limits.csv, row 6, value: -1 is below 0": ("limits", "", "NS,limit_mw,,,-1,"),
        "limits.csv, row 7, value: 502 is a volume of 12, which is below volume_min (15)": (
            "limits",
            "",
            "Lake,level_max,,,502,",
        ),
        "limits.csv, row 8, value: 0 is below flow_min (1)": ("limits", "", "Ladder,flow_max,,,0,"),
        "renewables.csv, row 2, bus: the cell is blank": ("renewables", "North", ""),
        'availability.csv: unknown column "Wnd"': ("availability", "Wind", "Wnd"),
        "availability.csv: no column for source Wind": None,
        "lines.csv: a case with lines cannot have a table losses": (
            "losses",
            "",
            "name,Oil\nOil,0",
        ),
    },
    {
        "case.toml, level_unit: is required": ("case", 'level_unit = "m"', ""),
        'turbines.csv, row 2, plant: "Lake" has no rows in tailwater, and no backwater': (
            "tailwater",
            "",
            None,
        ),
        'turbines.csv, row 3, plant: "Lake" has no rows in tailwater': None,
        'curves.csv, row 4, name: "Lake" has turbines': ("curves", "", "Lake,1,1"),
        'efficiencies.csv, row 3, efficiency: "913" is above 100': ("efficiencies", "0.913", "913"),
        "plants.csv, row 4, spill_to: the river runs in a loop, Pond → Weir (by spill) → Pond": (
            "plants",
            "0.1,,,",
            "0.1,,Weir,",
        ),
        "plants.csv, row 2, level_min: 480 lies below the level of the empty": (
            "plants",
            "505",
            "480",
        ),
        "canals.csv, row 2, flow_min: 3 is above flow_max (2)": ("canals", "1,2,2", "3,2,2"),
        'cuts.csv, row 3, Weir: "x" is not a finite number': ("cuts", "400", "x"),
        "renewables.csv: there is no table availability": ("availability", "", None),
        'load.csv: unknown column "West"': ("load", "North", "West"),
    },
]


@pytest.mark.parametrize("faults", FAULTS, ids=range(len(FAULTS)))
def test_faults_name_their_cells_and_bring_no_others(tmp_path, faults):
    told = refusal(write(tmp_path, **changed(faults))).splitlines()
    assert [fault for fault in faults if not any(line.startswith(fault) for line in told)] == []
    assert [line for line in told if not line.startswith(tuple(faults))] == []


def test_without_lines_nothing_has_a_bus(tmp_path):
    load = "period,bus,load_mw\n1,N,1\n"
    thermal = THERMAL.replace("linear", "linear,bus").replace("20", "20,N")
    told = refusal(
        write(tmp_path, load_csv=load, thermal_csv=thermal, case_toml='market_bus = "N"')
    )
    assert 'thermal.csv, row 2, bus: "N" is a bus, and the case has no table lines' in told
    assert 'load.csv: has "bus", and no table lines' in told
    assert 'case.toml, market_bus: "N" is a bus' in told


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"load_csv": "period,load_mw\n1,5\n2,5\n"}, "load.csv: no column bus"),
        ({"renewables_csv": None}, "availability.csv: with lines, its sources need a bus"),
        ({"efficiencies_csv": "turbine,discharge,100 ft\nG1,10,0.8\n"}, '"100 ft" is not in m'),
        (
            {"efficiencies_csv": "turbine,discharge,100\nG1,10,x\n"},
            'row 2, 100: "x" is not a finite',
        ),
        (
            {"releases_csv": "plant,period,discharge,spill\nLadder,0,1,2\n"},
            "spill: 2 is of a canal",
        ),
    ],
)
def test_a_table_of_the_wrong_shape_is_one_fault(tmp_path, files, fault):
    (told,) = refusal(valley(tmp_path, **files)).splitlines()
    assert fault in told


def test_a_column_that_nothing_stands_in_for_is_still_required(tmp_path):
    plants = "plant,volume_min,volume_max,discharge_min,power_max_mw,c5\nA,1,9,0,4,1\nB,1,9,0,4,1\n"
    assert refusal(river(tmp_path, plants_csv=plants)) == "plants.csv: no column discharge_max"


DOUBTS = {
    "level_crest: 515 has no effect, as spill is not controlled": (
        "plants",
        "controlled",
        "overflow",
    ),
    'plant: "Weir" lacks can_stop': ("plants", "40,true", "40,"),
    'penstock: "Side" has no effect, as no other turbine': ("turbines", "Main", "Side"),
    "efficiency: 0.8 is read as percent, as the column has values above 1": (
        "efficiencies",
        "0.913",
        "91.3",
    ),
    'plant: "Pond" has no turbines or pumps': ("tailwater", "", "Pond,0,300"),
    "delay_h: 1 has no effect, as the canal leads out": ("canals", "", "Town,Lake,,0,1,1"),
    "canal Slow: delay_h with no releases": ("canals", "", "Slow,Lake,Weir,0,1,1"),
    "plant Lake: a row of changes has no effect": ("changes", "level,3", "level,0.5"),
    "turbine G1: a prohibited zone holds no discharge": ("zones", "14,16", "40,50"),
    "turbine G1: its rows in efficiencies lie outside": (
        "turbines",
        "G1,Lake,10,30",
        "G1,Lake,31,39",
    ),
    "plant Weir: its rows in levels lie outside": (
        "levels",
        "Weir,0,398\nWeir,4,",
        "Weir,10,398\nWeir,40,",
    ),
    "final_penalty: 8 has no effect": ("reservoirs", "Weir,2,,,,", "Weir,2,,,,8"),
    "plant Lake: volume_final_min is above volume_max": ("reservoirs", ",20,", ",35,"),
    "penalty: 0 makes a wish that is free to miss": ("limits", "508,70", "508,0"),
    "has no effect, as source Sun is must_take": ("limits", "", "Sun,power_min_mw,,,1,"),
    '"Gas" has no point from 10 to 100 MW': (
        "cost_curves",
        "10,25\nGas,100",
        "10000,25\nGas,100000",
    ),
    "no unit has the fuel coal": ("fuels", "gas\n1,30\n2,31", "gas,coal\n1,30,1\n2,31,1"),
    "market_bus: has no effect without a table market": ("market", "", None),
}


def test_what_has_no_effect_is_read_with_a_warning(tmp_path, told):
    read(write(tmp_path, **changed(DOUBTS)))
    warnings = "\n".join(r.message for r in told.records if r.levelname == "WARNING")
    assert [doubt for doubt in DOUBTS if doubt not in warnings] == []
