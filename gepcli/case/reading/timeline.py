"""Put a column's time stamps in order on an even grid, and name what is in the way."""

from calendar import isleap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from gepcli.case.reading.records import MAX_ROWS
from gepcli.case.reading.stamps import DAY, BadStamp, Seconds, Stamps, as_datetime, shown
from gepcli.case.reading.zones import local_offsets, offsets_at, stated_offsets

_CLOCK_CHANGE = "If the clocks changed, set `timezone` beside `file`, such as Europe/Berlin."
_TYPICAL = "which jumps to another year, as in a typical meteorological year. Set `typical_year: true` beside `file`."
REPEATS = "which repeats an earlier time stamp."


@dataclass(frozen=True)
class Timeline:
    instants: Seconds
    """When each value begins, rising: in UTC if `zoned`, and else by the file's own clock."""
    wall: Seconds
    rows: NDArray[np.intp]
    """The row of each instant."""
    interval: int
    zoned: bool
    shuffled: bool
    skipped: tuple[int, ...] = ()
    """The rows at times that the clocks skipped, which are left out."""

    @property
    def start(self) -> int:
        return int(self.instants[0])

    @property
    def end(self) -> int:
        return int(self.instants[-1]) + self.interval

    def offset_at(self, instant: int) -> int:
        at = max(0, int(np.searchsorted(self.instants, instant, side="right")) - 1)
        return int(self.wall[at] - self.instants[at])

    def instant_of(self, wall: int) -> int:
        later = np.flatnonzero(self.wall >= wall)
        at = later[0] if later.size else -1
        return wall - int(self.wall[at] - self.instants[at])


def on_leap_day(wall: Seconds) -> NDArray[np.bool_]:
    days = (wall // DAY).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    leap: NDArray[np.bool_] = (months.astype(int) % 12 == 1) & ((days - months).astype(int) == 28)
    return leap


def span(seconds: float) -> str:
    return f"{seconds / 3600:g} h" if seconds >= 3600 else f"{seconds / 60:g} min"


def timeline(stamps: Stamps, zone: ZoneInfo | None, at_end: bool, step: int, files: Sequence[int] = (0,)) -> Timeline:
    """`at_end` says that each stamp closes its interval. A lone stamp stands for one `step`.

    `files` holds the first row of each file, which may come in any order.
    """
    rows = _in_order(stamps.wall, files)
    typical = _usual(np.abs(np.diff(stamps.wall[rows])), step)
    if (jump := _jump_of_years(stamps.wall[rows] - typical * at_end, typical)) is not None:
        raise BadStamp(int(rows[jump]), _TYPICAL)
    readings = _instants(stamps, rows, zone, typical * at_end)
    instants, skipped, zoned = min(readings, key=lambda each: _flaws(each[0][~each[1]], typical) + each[1].sum() / 2)
    left_out, rows, instants = rows[skipped], rows[~skipped], instants[~skipped]
    if not len(rows):
        raise BadStamp(int(left_out[0]), skipped_by(zone))
    order = np.argsort(instants, kind="stable")
    ordered, steps = rows[order], np.diff(instants[order])
    if (steps == 0).any():
        row = int(ordered[1:][steps == 0].min())
        remedy = (
            f"{_CLOCK_CHANGE} Otherwise remove"
            if not zoned
            else "If stamps end their intervals, set `stamps: end`. Otherwise remove"
        )
        raise BadStamp(row, f"{REPEATS} {remedy} one of the rows.")
    shuffled = not np.array_equal(ordered, rows) and bool((np.diff(stamps.wall[rows]) < 0).any())
    # A year in which a spreadsheet swapped some days and months would sort into a whole, wrong year.
    if shuffled and stamps.order_matters:
        row = int(rows[1:][np.diff(instants) < 0][0])
        raise BadStamp(row, "which is out of order. Check that day and month are not swapped, and sort the rows.")
    interval = _usual(steps, step)
    if (uneven := np.flatnonzero(steps % interval)).size:
        problem = f"which is {span(steps[uneven[0]])} after the stamp before it, while most are {span(interval)} apart."
        raise BadStamp(int(ordered[uneven[0] + 1]), f"{problem} Space the rows evenly.")
    if steps.sum() // interval > MAX_ROWS:
        problem = f"which stretches the series over the limit of {MAX_ROWS:,} intervals. Check its year."
        raise BadStamp(int(ordered[steps.argmax() + 1]), problem)
    starts = instants[order] - interval * at_end
    wall = stamps.wall[ordered] - interval * at_end if zone is None else starts + offsets_at(starts, zone)
    return Timeline(starts, wall, ordered, interval, zoned, shuffled, tuple(left_out.tolist()))


def skipped_by(zone: ZoneInfo | None) -> str:
    remedy = (
        "Set `stamps: end` if stamps end their intervals, or a `timezone` such as Etc/GMT-1 if the clock never changes."
    )
    return f"a time that the clocks of {zone} skipped. {remedy}"


def _usual(steps: Seconds, default: int) -> int:
    lengths, counts = np.unique(steps[steps > 0], return_counts=True)
    return int(lengths[counts.argmax()]) if len(lengths) else default


def _flaws(instants: Seconds, interval: int) -> int:
    steps = np.diff(np.sort(instants))
    return int(2 * (steps == 0).sum() + (steps > interval).sum())


def _in_order(wall: Seconds, files: Sequence[int]) -> NDArray[np.intp]:
    """File after file by its first stamp, each turned round if it runs backwards."""
    blocks = [rows for rows in np.split(np.arange(len(wall)), list(files[1:])) if len(rows)]
    blocks = [
        rows[::-1] if wall[rows[0]] > wall[rows[-1]] and (np.diff(wall[rows]) < 0).mean() > 0.5 else rows
        for rows in blocks
    ]
    return np.concatenate(sorted(blocks, key=lambda rows: wall[rows[0]]))


def _instants(
    stamps: Stamps, rows: NDArray[np.intp], zone: ZoneInfo | None, to_start: int
) -> Iterator[tuple[Seconds, NDArray[np.bool_], bool]]:
    """Each way that files place their rows on the days that clocks change: instants, rows skipped, and if in UTC.

    Periods are numbered by the time since midnight, or by the clock. An interval's end has its own offset, or that
    of its start.
    """
    wall = stamps.wall[rows]
    stated = stated_offsets(stamps.offsets, zone, as_datetime(wall[0]).year)[rows]
    is_open = np.isnan(stated)
    if zone is None:
        if is_open.any() and not is_open.all():
            problem = "which has no UTC offset, while other rows have. Add it, or set `timezone`."
            raise BadStamp(int(rows[is_open][0]), problem)
        yield wall - np.nan_to_num(stated).astype(np.int64), np.zeros(len(rows), bool), not is_open.all()
        return
    if stamps.midnight is not None:
        days, place = np.unique(stamps.midnight[rows], return_inverse=True)
        yield wall - local_offsets(days, zone)[0][place], np.zeros(len(rows), bool), True
    for shown_at in (wall, wall - to_start) if to_start else (wall,):
        offsets, skipped = local_offsets(shown_at, zone)
        yield wall - np.where(is_open, offsets, np.nan_to_num(stated)).astype(np.int64), skipped & is_open, True


def in_year(wall: Seconds, year: int) -> Seconds:
    """The same months, days and times. 29 February becomes the 28th where that year has none."""
    months = (wall // DAY).astype("datetime64[D]").astype("datetime64[M]")
    moved = (np.datetime64(f"{year:04}-01") + months.astype(int) % 12).astype("datetime64[s]").astype(np.int64)
    since = wall - months.astype("datetime64[s]").astype(np.int64)
    return np.asarray(moved + since - DAY * (on_leap_day(wall) & (not isleap(year))))


def _jump_of_years(wall: Seconds, interval: int) -> int | None:
    """The first place at which the stamps run on in every way but their year."""
    if not len(jumps := np.flatnonzero(np.abs(np.diff(wall)) > 300 * DAY)):
        return None
    runs_on = in_year(wall[jumps + 1], 2001) - in_year(wall[jumps], 2001) == interval
    return int(jumps[0]) + 1 if runs_on.all() else None


def missing(line: Timeline, absent: Seconds, most: int) -> list[BadStamp]:
    """The first gaps that these instants make up, each at the row after it."""
    after, firsts, counts = np.unique(np.searchsorted(line.instants, absent), return_index=True, return_counts=True)
    gaps: list[BadStamp] = []
    for at, first, count in zip(after[:most], firsts, counts, strict=False):
        at = min(at, len(line.rows) - 1)
        wall, length = absent[first] + line.offset_at(absent[first]), count * line.interval
        remedy = "Add the rows, or set `gaps: interpolate` beside `file`."
        if length == DAY and wall % DAY == 0 and on_leap_day(np.array([wall]))[0]:
            remedy = "That is the leap day. Add its rows, or set `time.leap_day: drop` to leave it out of all series."
        elif not line.zoned and length == 3600 and wall % DAY <= 3 * 3600:
            remedy += f" {_CLOCK_CHANGE}"
        more = f" {len(after) - most} more gap(s) follow." if len(gaps) + 1 == most < len(after) else ""
        gaps.append(BadStamp(int(line.rows[at]), f"after a gap of {span(length)} from {shown(wall)}. {remedy}{more}"))
    return gaps
