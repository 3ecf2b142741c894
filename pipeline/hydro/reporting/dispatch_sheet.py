"""The first sheet of the workbook, laid out page by page so that each page stands by itself.

A spreadsheet can repeat only one heading on its pages, and this sheet has several. So every block
brings its own title, headings and times, and the page breaks fall between blocks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, zip_longest
from math import ceil
from typing import Any

from hydro.errors import UsageError
from hydro.plans.in_force import Slot
from hydro.prose import listing
from hydro.reporting.dispatch import Dispatch, Switch, Track
from hydro.reporting.numbers import decimals_for

A4 = 9  # Excel's number for it.
FOOTER = "&L&A&RPage &P of &N"

# What fits within the margins on both A4 and Letter, upright. A spreadsheet measures widths in
# pixels and heights in points. The width allows for LibreOffice, whose columns are a little wider.
_MARGINS_INCH = {"left": 0.5, "right": 0.4, "top": 0.4, "bottom": 0.6}
_PAGE_PX, _PAGE_PT = 645, 710
# In print, 9 pt puts half a day of quarter hours on a page, and less than 7 pt is hard to read.
_FONT_PT, _MOST_SCALE, _LEAST_SCALE = 10, 0.9, 0.7
# Of that font: a digit, a bold letter on average, the space around a cell's text, and a line.
_DIGIT_PX, _LETTER_PX, _PADDING_PX, _LINE_PT = 7, 7, 5, 13
_PT_PER_PX = 0.75
# The longest heading that is set on one line when it is turned.
_TURNED_LETTERS = 20
_RULED: dict[str, Any] = {"top": 1, "top_color": "#BBBBBB"}
_FILLS = {"total": "#E4E4E4", "price": "#F2F2F2"}


@dataclass(frozen=True)
class _Day:
    title: str
    rows: list[int]
    """Its places among the slots."""


def write_dispatch(book: Any, dispatch: Dispatch) -> None:
    """`book` is an XlsxWriter workbook."""
    sheet = _Sheet(book, dispatch)
    for day in sheet.days:
        for tracks in sheet.groups:
            sheet.write_table(day, tracks)
    for day in sheet.days:
        sheet.write_switches(day)
    sheet.set_up_pages()


def _days(slots: Sequence[Slot]) -> Iterator[_Day]:
    def title(row: int) -> str:
        slot = slots[row]
        return f"{slot.time:%a %Y-%m-%d}" if slot.time else f"day {slot.begin // 1440 + 1}"

    return (_Day(day, list(rows)) for day, rows in groupby(range(len(slots)), title))


def _times(slots: Sequence[Slot]) -> list[str]:
    """With the offset on a day when the clocks change. A case without a day starts at 00:00."""
    times = []
    for day in _days(slots):
        own = [slots[row] for row in day.rows]
        changes = len({slot.time.utcoffset() for slot in own if slot.time}) > 1
        for slot in own:
            if slot.time:
                times.append(f"{slot.time:%H:%M %z}" if changes else f"{slot.time:%H:%M}")
            else:
                times.append("{:02}:{:02}".format(*divmod(slot.begin % 1440, 60)))
    return times


def _decimals(track: Track) -> int:
    """A tenth of a MW, and prices to the cent. Small figures keep three digits."""
    small = decimals_for(track.values)
    return small if small > 2 else 2 if track.role == "price" else 1


class _Sheet:
    def __init__(self, book: Any, dispatch: Dispatch) -> None:
        self.book, self.sheet, self.dispatch = book, book.add_worksheet("Dispatch"), dispatch
        self.days = list(_days(dispatch.slots))
        self.times = _times(dispatch.slots)
        self.switching = {(switch.row, switch.track) for switch in dispatch.switches}
        self._styles: dict[str, Any] = {}

        self.lead_px = [_px("period"), _px(max(self.times, key=len) + " ")]
        tracks = list(dispatch.tracks)
        upright = [max(self._figures_px(track), _heading_px(track)) for track in tracks]
        # Headings are turned on their side only if the table would not fit the page otherwise.
        self.is_turned = sum(self.lead_px) + sum(upright) > _PAGE_PX / _LEAST_SCALE
        self.groups = self._side_by_side(tracks) if self.is_turned else [tracks]
        self.widths_px = self.lead_px + (
            self._shared_px(self.groups) if self.is_turned else upright
        )
        self.scale = min(_MOST_SCALE, _PAGE_PX / sum(self.widths_px))
        self.page_pt = _PAGE_PT / self.scale

        self.row, self.used_pt = 0, 0.0
        self.breaks: list[int] = []

    def write_table(self, day: _Day, tracks: Sequence[Track]) -> None:
        """In parts of equal length, so that a day of quarter hours breaks at noon."""
        heading_pt = self._heading_pt(tracks)
        # Two lines of title, the day's sum, and a blank line.
        frame_pt = heading_pt + 4 * _LINE_PT
        parts = ceil(len(day.rows) / ((self.page_pt - frame_pt) // _LINE_PT))
        length = ceil(len(day.rows) / parts)
        for first in range(0, len(day.rows), length):
            rows = day.rows[first : first + length]
            self._make_room(frame_pt + len(rows) * _LINE_PT)
            self._write_title(day, rows, "Bold: a machine starts or stops.")
            self._write_headings(tracks, heading_pt)
            decimals = [_decimals(track) for track in tracks]
            for row in rows:
                self._write_period(row, tracks, decimals)
            if rows[-1] == day.rows[-1]:
                self._write_sums(day, tracks)
            self._next_line()

    def write_switches(self, day: _Day) -> None:
        own = [one for one in self.dispatch.switches if day.rows[0] <= one.row <= day.rows[-1]]
        lines = list(self._switch_lines(own))
        # Two lines of title, and a blank line.
        most = int(self.page_pt // _LINE_PT) - 3
        for first in range(0, max(1, len(lines)), most):
            part = lines[first : first + most]
            self._make_room((len(part) + 3) * _LINE_PT)
            note = "With the MW after a start." if own else "There are none."
            self._write_title(day, day.rows, note, ": starts and stops")
            for index, (row, event, machines) in enumerate(part):
                style = self._style(**_RULED if not index or part[index - 1][0] != row else {})
                self.sheet.write_row(self.row, 0, [None] * len(self.widths_px), style)
                self.sheet.write_string(self.row, 0, event, style)
                self.sheet.write_string(self.row, 1, self.times[row], style)
                self.sheet.write_string(self.row, 2, machines, style)
                self._next_line()
            self._next_line()

    def set_up_pages(self) -> None:
        sheet = self.sheet
        if self.row > sheet.xls_rowmax:
            raise UsageError("The sheet Dispatch is too large for a workbook: export a .csv.")
        for at, width in enumerate(self.widths_px):
            sheet.set_column_pixels(at, at, width)
        # One heading can stay on the screen only if it holds for every table.
        sheet.freeze_panes(3 * (len(self.groups) == 1), 2)
        sheet.hide_gridlines(2)
        sheet.set_paper(A4)
        sheet.set_margins(**_MARGINS_INCH)
        sheet.set_print_scale(int(100 * self.scale))
        sheet.set_h_pagebreaks(self.breaks)
        sheet.set_footer(FOOTER)

    def _figures_px(self, track: Track) -> int:
        decimals, day_sums = _decimals(track), (self._sum(d, track) for d in self.days)
        texts = [f"{value or 0:.{decimals}f}" for value in track.values]
        texts += [f"{value or 0:.{decimals - 1}f}" for value in day_sums]
        # A turned heading and its unit need the width of five digits.
        return _px(max(["0" * 5, *texts], key=len))

    def _side_by_side(self, tracks: Sequence[Track]) -> list[list[Track]]:
        """As many to a table as a page holds."""
        room = _PAGE_PX / _LEAST_SCALE - sum(self.lead_px)
        widths = [self._figures_px(track) for track in tracks]
        if sum(widths) <= room:
            return [list(tracks)]
        # Tables below each other share their columns, so each column has to suit the widest.
        length = ceil(len(tracks) / ceil(len(tracks) / max(1, room // max(widths))))
        return [list(tracks[first : first + length]) for first in range(0, len(tracks), length)]

    def _shared_px(self, groups: Sequence[Sequence[Track]]) -> list[int]:
        return [max(map(self._figures_px, filter(None, same))) for same in zip_longest(*groups)]

    def _heading_pt(self, tracks: Sequence[Track]) -> float:
        """Its height, with the line of units."""
        if self.is_turned:
            letters = min(_TURNED_LETTERS, max(len(track.title) for track in tracks))
            return (letters * _LETTER_PX + 2 * _PADDING_PX) * _PT_PER_PX + _LINE_PT
        return (1 + max((len(track.title.split()) for track in tracks), default=1)) * _LINE_PT

    def _write_title(self, day: _Day, rows: Sequence[int], note: str, topic: str = "") -> None:
        slots = self.dispatch.slots
        runs = listing(dict.fromkeys(slots[row].run_id for row in rows), 2)
        title = f"{self.dispatch.case_name}, {day.title}{topic}"
        for text, bold in ((title, True), (f"Run {runs}. {note}", False)):
            self.sheet.write_string(self.row, 0, text, self._style(bold=bold))
            self._next_line()

    def _write_headings(self, tracks: Sequence[Track], height_pt: float) -> None:
        self.sheet.write_row(self.row, 0, ["period", "time"], self._style(bold=True, bottom=1))
        for at, track in enumerate(tracks, start=2):
            style = self._style(
                track,
                bold=True,
                bottom=1,
                text_wrap=True,
                align="center" if self.is_turned else "right",
                rotation=90 * self.is_turned,
            )
            self.sheet.write_string(self.row, at, f"{track.title}\n{track.unit}", style)
        self._next_line(height_pt)

    def _write_period(self, row: int, tracks: Sequence[Track], decimals: Sequence[int]) -> None:
        # A line at each full hour guides the eye across the page.
        rule = _RULED if self.times[row][3:5] == "00" else {}
        period = self.dispatch.slots[row].period
        self.sheet.write_number(self.row, 0, period, self._style(align="left", **rule))
        self.sheet.write_string(self.row, 1, self.times[row], self._style(bold=True, **rule))
        for at, (track, digits) in enumerate(zip(tracks, decimals, strict=True), start=2):
            switches = track.role == "output" and (row, track.title) in self.switching
            self._write_figure(at, track, track.values[row], digits, bold=switches, **rule)
        self._next_line()

    def _write_sums(self, day: _Day, tracks: Sequence[Track]) -> None:
        self.sheet.write_row(self.row, 0, ["MWh", None], self._style(bold=True, top=1))
        for at, track in enumerate(tracks, start=2):
            digits = _decimals(track) - 1
            self._write_figure(at, track, self._sum(day, track), digits, top=1, bold=True)
        self._next_line()

    def _sum(self, day: _Day, track: Track) -> float | None:
        """E = Σ P Δt. Prices and reserve are no energy."""
        if track.role in ("price", "reserve"):
            return None
        slots = self.dispatch.slots
        return (
            sum((track.values[r] or 0.0) * (slots[r].end - slots[r].begin) for r in day.rows) / 60
        )

    def _write_figure(
        self, at: int, track: Track, value: float | None, decimals: int, **style: object
    ) -> None:
        cell = None if value is None else round(value, decimals) + 0.0
        pattern = f"{0:.{decimals}f}"
        # A bare 0 stands out among the outputs.
        pattern = f"{pattern};-{pattern};0"
        self.sheet.write(self.row, at, cell, self._style(track, num_format=pattern, **style))

    def _switch_lines(self, switches: Sequence[Switch]) -> Iterator[tuple[int, str, str]]:
        """The slot, the event, and as many of its machines as a line holds."""
        most = (_PAGE_PX / self.scale - sum(self.lead_px)) // _LETTER_PX
        in_order = sorted(switches, key=lambda one: (one.row, not one.is_start))
        for (row, is_start), same in groupby(in_order, lambda one: (one.row, one.is_start)):
            lines: list[str] = []
            for one in same:
                text = f"{one.machine} ({one.power_mw:.1f})" if is_start else one.machine
                if lines and len(lines[-1]) + len(text) < most:
                    lines[-1] += f", {text}"
                else:
                    lines.append(text)
            yield from ((row, "start" if is_start else "stop", line) for line in lines)

    def _make_room(self, height_pt: float) -> None:
        if self.used_pt and self.used_pt + height_pt > self.page_pt:
            self.breaks.append(self.row)
            self.used_pt = 0.0

    def _next_line(self, height_pt: float = _LINE_PT) -> None:
        self.sheet.set_row(self.row, height_pt)
        self.row += 1
        self.used_pt += height_pt

    def _style(self, track: Track | None = None, **properties: object) -> Any:
        if track and track.role in _FILLS:
            properties["bg_color"] = _FILLS[track.role]
        if (key := repr(properties)) not in self._styles:
            self._styles[key] = self.book.add_format({"font_size": _FONT_PT, **properties})
        return self._styles[key]


def _px(text: str) -> int:
    return len(text) * _DIGIT_PX + _PADDING_PX


def _heading_px(track: Track) -> int:
    """An upright heading breaks between its words."""
    return max(map(len, [*track.title.split(), track.unit])) * _LETTER_PX + 2 * _PADDING_PX
