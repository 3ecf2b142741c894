"""Small sources, written as a user would have them."""

import io
from datetime import datetime, timedelta

import pytest
import xlsxwriter
import xlwt

from hydro.errors import InputError
from hydro.ingestion import read_cases

UNITS = 'volume_unit = "hm3"\nflow_unit = "m3/s"\n'
THERMAL = "unit,power_min_mw,power_max_mw,cost_linear\nT,0,5000,20\n"
PLANTS = "plant,volume_min,volume_max,discharge_min,discharge_max,power_max_mw,c5"
# A flows into B, two hours away.
RIVER = {
    "case_toml": UNITS,
    "plants_csv": f"{PLANTS},downstream,delay_h\nA,1,9,5,50,40,0.8,B,2\nB,2,8,0,60,30,0.5,,\n",
    "reservoirs_csv": "plant,volume_initial,volume_final\nA,5,5\nB,4,4\n",
    "inflows_csv": "period,A,B\n1,10,1\n2,20,2\n3,30,3\n",
    "load_csv": "period,load_mw\n1,100\n2,200\n3,300\n",
    "thermal_csv": THERMAL,
}


def write(folder, **files):
    """`load_csv` is load.csv. None leaves a file out."""
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        path = folder / ".".join(name.rsplit("_", 1))
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def river(folder, **changes):
    return write(folder, **RIVER | changes)


def loaded(folder, load, settings=""):
    """One unit and this load."""
    return write(folder, thermal_csv=THERMAL, load_csv=load, case_toml=settings)


def read(*sources, **options):
    (case,) = read_cases(sources, **options)
    return case


def load_of(*sources, **options):
    return read(*sources, **options).load["load_mw"].to_list()


def refusal(*sources, **options):
    """The faults, one a line, without the folder's path."""
    with pytest.raises(InputError) as caught:
        read_cases(sources, **options)
    return str(caught.value).replace(f"{sources[0]}/", "")


def series(start, count, spell="%Y-%m-%d %H:%M", minutes=60, header="time,load_mw"):
    """A row every so many minutes, with the values 100, 101, …"""
    times = [datetime.fromisoformat(start) + timedelta(minutes=minutes * n) for n in range(count)]
    labels = [spell(time) if callable(spell) else time.strftime(spell) for time in times]
    return "\n".join([header, *(f'"{label}",{100 + n}' for n, label in enumerate(labels))]) + "\n"


def counting(first, count):
    return list(range(first, first + count))


def workbook(**sheets):
    """The bytes of a workbook with these rows on each sheet."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


def old_workbook(**sheets):
    """The same as an .xls file."""
    book, buffer = xlwt.Workbook(), io.BytesIO()
    dated = xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, *[dated] * isinstance(cell, datetime))
    book.save(buffer)
    return buffer.getvalue()
