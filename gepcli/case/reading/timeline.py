"""Put a column's time stamps in order on an even grid, and name what is in the way."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from gepcli.case.reading.records import MAX_ROWS
from gepcli.case.reading.stamps import DAY, BadStamp, Seconds, Stamps, as_datetime, shown

_CLOCK_CHANGE = "If the clocks changed, set `timezone` beside `file`, such as Europe/Berlin."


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


def timeline(stamps: Stamps, zone: ZoneInfo | None, at_end: bool, step: int) -> Timeline:
    """`at_end` says that each stamp closes its interval. A lone stamp stands for one `step`."""
    rows = np.arange(len(stamps.wall))
    if stamps.wall[0] > stamps.wall[-1] and (np.diff(stamps.wall) < 0).mean() > 0.5:
        rows = rows[::-1]
    offsets = _offsets(stamps, rows.tolist(), zone)
    zoned = offsets is not None
    instants = stamps.wall - (0 if offsets is None else offsets)
    ordered = rows[np.argsort(instants[rows], kind="stable")]
    steps = np.diff(instants[ordered])
    if (steps == 0).any():
        row = int(ordered[1:][steps == 0].min())
        hint = "" if zoned else f" {_CLOCK_CHANGE}"
        raise BadStamp(row, f"which repeats an earlier time stamp. Remove one of the rows.{hint}")
    shuffled = not np.array_equal(ordered, rows)
    # A year in which a spreadsheet swapped some days and months would sort into a whole, wrong year.
    if shuffled and stamps.order_matters:
        row = int(rows[1:][np.diff(instants[rows]) < 0][0])
        raise BadStamp(row, "which is out of order. Check that day and month are not swapped, and sort the rows.")
    lengths, counts = np.unique(steps, return_counts=True)
    interval = int(lengths[counts.argmax()]) if len(steps) else step
    if (uneven := np.flatnonzero(steps % interval)).size:
        problem = f"which is {span(steps[uneven[0]])} after the stamp before it, while most are {span(interval)} apart."
        raise BadStamp(int(ordered[uneven[0] + 1]), f"{problem} Space the rows evenly.")
    if steps.sum() // interval > MAX_ROWS:
        problem = f"which stretches the series over the limit of {MAX_ROWS:,} intervals. Check its year."
        raise BadStamp(int(ordered[steps.argmax() + 1]), problem)
    wall = stamps.wall
    if zone is not None and any(offset is not None for offset in stamps.offsets):
        wall = instants + [_offset_of_instant(instant, zone) for instant in instants.tolist()]
    shift = interval * at_end
    return Timeline(instants[ordered] - shift, wall[ordered] - shift, ordered, interval, zoned, shuffled)


def _offset_of_instant(instant: int, zone: ZoneInfo) -> int:
    utc = as_datetime(instant)
    return int((zone.fromutc(utc.replace(tzinfo=zone)).replace(tzinfo=None) - utc).total_seconds())


def _offsets(stamps: Stamps, rows: list[int], zone: ZoneInfo | None) -> Seconds | None:
    if zone is None and all(offset is None for offset in stamps.offsets):
        return None
    offsets, seen = np.zeros(len(rows), dtype=np.int64), set()
    for row in rows:
        if (stated := stamps.offsets[row]) is not None:
            offsets[row] = stated
            continue
        if zone is None:
            raise BadStamp(row, "which has no UTC offset, while other rows have. Add it, or set `timezone`.")
        clock = as_datetime(stamps.wall[row])
        before, after = (
            int(offset.total_seconds()) if (offset := zone.utcoffset(clock.replace(fold=fold))) else 0
            for fold in (0, 1)
        )
        if before < after:
            raise BadStamp(row, f"a time that the clocks of {zone.key} skipped. Correct it, or remove `timezone`.")
        offsets[row] = after if clock in seen else before
        seen.add(clock)
    return offsets


def missing(line: Timeline, absent: Seconds, most: int) -> list[BadStamp]:
    """The first gaps that these instants make up, each at the row after it."""
    after, firsts, counts = np.unique(np.searchsorted(line.instants, absent), return_index=True, return_counts=True)
    gaps: list[BadStamp] = []
    for at, first, count in zip(after[:most], firsts, counts, strict=False):
        wall, length = absent[first] + line.offset_at(absent[first]), count * line.interval
        remedy = "Add the rows, or set `gaps: interpolate` beside `file`."
        if length == DAY and wall % DAY == 0 and on_leap_day(np.array([wall]))[0]:
            remedy = "That is the leap day. Add its rows, or set `time.leap_day: drop` to leave it out of all series."
        elif not line.zoned and length == 3600 and wall % DAY <= 3 * 3600:
            remedy += f" {_CLOCK_CHANGE}"
        more = f" {len(after) - most} more gap(s) follow." if len(gaps) + 1 == most < len(after) else ""
        gaps.append(BadStamp(int(line.rows[at]), f"after a gap of {span(length)} from {shown(wall)}. {remedy}{more}"))
    return gaps
