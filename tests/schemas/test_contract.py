"""The pandera schemas, and what `hydro schema` prints from them."""

import json

import polars as pl
import pytest
from pandera.errors import SchemaError
from typer.testing import CliRunner

from hydro.cli.app import app
from hydro.errors import UsageError
from hydro.schedule import Schedule
from hydro_schemas.frames import BLANK, Failure, failures, schema
from hydro_schemas.inputs import INPUTS, LOAD
from hydro_schemas.kinds import BY_NOUN, KINDS
from hydro_schemas.outputs import OUTPUTS
from tests.support import ROOT, make_case


def printed(*arguments):
    return CliRunner().invoke(app, ["schema", *arguments], catch_exceptions=False).stdout


def test_the_page_of_tables_is_current():
    page = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")
    assert page == printed(), "run: hydro schema > docs/tables.md"


def test_json_gives_each_column_its_unit_default_and_meaning():
    columns = json.loads(printed("plants", "--json"))["inputs"]["plants"]["columns"]
    delay = next(column for column in columns if column["name"] == "delay_h")
    assert (delay["unit"], delay["default"], delay["required"]) == ("h", 0, False)
    assert all(column["meaning"] for column in columns)


def test_thermal_is_both_an_input_and_an_output():
    assert list(json.loads(printed("thermal", "--json"))) == ["inputs", "outputs"]


def test_an_unknown_table_is_wrong_usage():
    with pytest.raises(UsageError, match="plants, reservoirs"):
        printed("plant")


def test_every_failing_cell_is_reported():
    frame = pl.DataFrame({"period": [0, 2, 3], "load_mw": [1.0, None, float("inf")]})
    assert {*failures(LOAD, frame)} == {
        Failure(0, "period", "is below 1"),
        Failure(1, "load_mw", BLANK),
        Failure(2, "load_mw", "is not a finite number within ±1e+15"),
    }


def test_an_output_schema_takes_the_decisions_alone_and_no_nan():
    frame = pl.DataFrame({"period": [1], "plant": ["H1"], "discharge": [5.0], "spill": [0.0]})
    assert schema(OUTPUTS["hydro"]).validate(frame).equals(frame)
    with pytest.raises(SchemaError):
        schema(OUTPUTS["hydro"]).validate(frame.with_columns(volume=float("nan")))


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.noun)
def test_a_kind_speaks_only_of_columns_that_it_has(kind):
    assert kind.table.columns[0] == kind.noun
    assert kind.output.columns[:3] == ["period", "time", kind.noun]
    assert all(figure.quantity for figure in kind.figures)
    assert set(kind.releases.values()) <= set(kind.output.columns)
    if kind.power:
        assert "power_mw" in kind.output.columns
    if kind.stored:
        assert kind.stored.initial in kind.table.columns
        assert kind.stored.measured.name in [figure.name for figure in kind.figures]


def test_every_reference_is_to_a_kind():
    nouns = {noun for table in INPUTS.values() for f in table.fields for noun in f.refers_to}
    assert nouns <= BY_NOUN.keys()


def test_a_misspelt_table_is_an_error():
    case = make_case(load=[1])
    with pytest.raises(AttributeError, match="plant"):
        _ = case.plant
    with pytest.raises(TypeError, match="no table plant"):
        case.with_tables(plant=case.plants)
    with pytest.raises(TypeError, match="no table plants"):
        Schedule(plants=case.plants)
