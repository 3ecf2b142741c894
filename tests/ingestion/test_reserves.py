"""Reserve products as their markets export them, and what is refused."""

import pytest

from tests.ingestion.folders import loaded, read, refusal, series, write

PRODUCTS = "product,direction,sell_max_mw,block_h,short_cost\nFCR,both,5,{block},{short}\n"


def source(folder, *, block="", short="", day="2026-03-02", minutes=60, **files):
    settings = f'day = "{day}"\ntimezone = "Europe/Berlin"\n'
    load = series(f"{day} 00:00", 1440 // minutes, minutes=minutes)
    tables = {
        "products_csv": PRODUCTS.format(block=block, short=short),
        "providers_csv": "product,name\nFCR,T\n",
        "reserve_prices_csv": "FCR\n9\n",
    }
    return write(loaded(folder, load, settings), **tables | files)


def blocks(spell, day="2026-03-02"):
    rows = (f"{day},{spell.format(hour, hour + 4)},{hour}\n" for hour in range(0, 24, 4))
    return "day,time,FCR\n" + "".join(rows)


def test_hourly_prices_are_held_over_quarter_hours(tmp_path):
    prices = series("2026-03-02 00:00", 24, header="time,FCR")
    case = read(source(tmp_path, minutes=15, reserve_prices_csv=prices))
    assert case.reserve_prices["price"].to_list() == [100 + t // 4 for t in range(96)]


@pytest.mark.parametrize("spell", ["{0:02}:00", "{0:02}:00-{1:02}:00", "NEGPOS_{0:02}_{1:02}"])
def test_blocks_of_four_hours_are_read(spell, tmp_path):
    case = read(source(tmp_path, block=4, reserve_prices_csv=blocks(spell)))
    assert case.reserve_prices["price"].to_list() == [4 * (t // 4) for t in range(24)]


@pytest.mark.parametrize(("day", "hours"), [("2026-03-29", 3), ("2026-10-25", 5)])
def test_the_first_block_follows_the_clocks(day, hours, tmp_path):
    load = f"time,load_mw\n{day},100\n"
    prices = blocks("{0:02}:00", day)
    case = read(source(tmp_path, block=4, day=day, load_csv=load, reserve_prices_csv=prices))
    assert case.reserve_prices["price"].to_list()[: hours + 1] == [0] * hours + [4]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"providers_csv": "product,name\nFCR,T\nFRC,T\n"}, "providers.csv, row 3, product: "),
        ({"providers_csv": "product,name\nFCR,X\n"}, "providers.csv, row 2, name: "),
        ({"providers_csv": None}, "products.csv, row 2, product: "),
        ({"block": 1.5}, "products.csv, row 2, block_h: "),
        ({"short": 8}, "reserve_prices.csv, row 2, "),
        ({"obligations_csv": "period,aFRR\n1,3\n"}, 'unknown column "aFRR"'),
        ({"load_csv": "period,load_mw,reserve_mw\n1,9,3\n"}, "load.csv, row 2, reserve_mw: "),
        ({"load_csv": "period,load_mw,reserve_down_mw\n1,9,3\n"}, "state this as a product"),
    ],
)
def test_bad_input_names_its_cell(changes, message, tmp_path):
    assert message in refusal(source(tmp_path, **changes))
