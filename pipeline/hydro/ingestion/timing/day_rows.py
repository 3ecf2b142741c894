"""The header of a table that has a row for each day and a column for each of its periods."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from hydro.errors import InputError
from hydro.ingestion.spelling import folded
from hydro.ingestion.timing.clock import DAY
from hydro.ingestion.timing.hours import read_hour
from hydro.prose import listing

FEWEST_SLOTS = 4
# A workbook stores a time of day as one on its day zero.
SPREADSHEET_TIMES = {"1899-12-31 ": "", "1900-01-01 00:00": "24:00"}


def step_of(slots: int) -> int | None:
    """The minutes of each of so many periods in a day, which may have an hour more or less."""
    for minutes in (DAY, DAY + 60, DAY - 60):
        step, rest = divmod(minutes, slots)
        if not rest and DAY % step == 0 and (60 % step == 0 or step % 60 == 0):
            return step
    return None


def slot_labels(headings: Sequence[str]) -> dict[int, int]:
    """By position, the number or time in each heading of a run such as H1, H2, … or 00:30, …"""
    texts = [folded(heading) for heading in headings]
    for day_zero, time in SPREADSHEET_TIMES.items():
        texts = [text.replace(day_zero, time) for text in texts]
    # The hour that comes twice is often 3a and 3b.
    shapes = [re.sub(r"[0-9]+(?: ?[ap]m|[ab*]\b|\*)?", "0", text) for text in texts]
    shape, count = next(iter(Counter(s for s in shapes if "0" in s).most_common(1)), ("", 0))
    if count < FEWEST_SLOTS:
        return {}
    labels = {i: _label(text) for i, text in enumerate(texts) if shapes[i] == shape}
    *earlier, last = labels
    # Times that mark the end of their periods may close the day with 00:00.
    if labels[last] == 0 < labels[earlier[0]] < labels[earlier[-1]]:
        labels[last] = labels[earlier[-1]] + labels[earlier[0]]
    gaps = {b - a for a, b in pairwise(sorted({*labels.values()}))}
    return labels if len(gaps) == 1 else {}


def slot_columns(headings: dict[str, str], origin: str) -> dict[str, str]:
    """For each column of a period, which one of the day it is, counted from 1."""
    columns = list(headings)
    labels = slot_labels(list(headings.values()))
    ranks = {label: rank for rank, label in enumerate(sorted({*labels.values()}), start=1)}
    if not ranks or step_of(len(ranks)) is None:
        raise InputError(
            f"{origin}: this layout needs a column for each period of the day, such as 1 to 24 "
            f"or 00:00 to 23:30; the header has {listing(headings.values(), 30)}"
        )
    return {columns[index]: str(ranks[label]) for index, label in labels.items()}


def _label(text: str) -> int:
    clock = re.search(r"[0-9]{1,2}(:[0-9]{2}(:[0-9.]+)?( ?[ap]m)?| ?[ap]m)", text)
    if clock and (hour := read_hour(clock[0], {}, dash_joins=False)):
        return hour.minute
    if quarter := re.search(r"([0-9]{1,2}) ?q([1-4])", text):
        return int(quarter[1]) * 4 + int(quarter[2])
    return int(re.findall("[0-9]{1,9}", text)[0])
