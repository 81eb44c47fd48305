"""Offsets from UTC, of instants and of what local clocks show."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from gepcli.case.reading.stamps import DAY, BadStamp, Offset, Seconds, as_datetime

_WORDS = {
    **{"PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CDT": -5, "EST": -5, "EDT": -4, "AKST": -9, "AKDT": -8, "HST": -10},
    **{
        "WET": 0,
        "WEST": 1,
        "CET": 1,
        "CEST": 2,
        "MEZ": 1,
        "MESZ": 2,
        "EET": 2,
        "EEST": 3,
        "ICT": 7,
        "JST": 9,
        "KST": 9,
    },
    **{"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
"""In hours. Words that several countries use, such as CST, BST and IST, need a `timezone`."""
_REPEATED = "DST"
"""It marks the hour that comes twice, which the order of the rows tells too."""


def offsets_at(instants: Seconds, zone: ZoneInfo) -> Seconds:
    """Clocks change at most once a day, so only such days are looked up instant by instant."""

    def offset(instant: int) -> int:
        utc = as_datetime(instant)
        return int((zone.fromutc(utc.replace(tzinfo=zone)).replace(tzinfo=None) - utc).total_seconds())

    days, place = np.unique(instants // DAY, return_inverse=True)
    early, late = (np.array([offset(day * DAY + at) for day in days.tolist()], np.int64)[place] for at in (0, DAY))
    early[early != late] = [offset(instant) for instant in instants[early != late].tolist()]
    return early


def local_offsets(wall: Seconds, zone: ZoneInfo) -> tuple[Seconds, NDArray[np.bool_]]:
    """Of what the clocks show, in order, and which of these times they skipped. A repeated one is the later."""
    before, after = offsets_at(wall - DAY, zone), offsets_at(wall + DAY, zone)
    offsets, skipped, seen = before.copy(), np.zeros(len(wall), bool), set()
    near = np.flatnonzero(before != after)
    fits = (offsets_at(wall[near] - side[near], zone) == side[near] for side in (before, after))
    for at, is_before, is_after in zip(near, *fits, strict=True):
        skipped[at] = not (is_before or is_after)
        if is_after and (not is_before or wall[at] in seen):
            offsets[at] = after[at]
        seen.add(wall[at])
    return offsets, skipped


def stated_offsets(given: list[Offset], zone: ZoneInfo | None, year: int) -> NDArray[np.float64]:
    """What the stamps themselves say, and NaN where they say nothing."""
    hours = dict(_WORDS) | ({"CST": -6} if "CDT" in (kinds := set(given)) else {})
    for month in (1, 7) if zone else ():
        moment = datetime(year, month, 15, tzinfo=zone)
        hours[str(moment.tzname())] = (offset.total_seconds() if (offset := moment.utcoffset()) else 0) / 3600
    seconds: dict[Offset, float] = {None: np.nan, _REPEATED: np.nan}
    for kind in kinds - seconds.keys():
        if isinstance(kind, str) and kind not in hours:
            remedy = "Beside `file`, set the `timezone` that uses it, such as America/Chicago or Europe/London."
            raise BadStamp(given.index(kind), f"but {kind} does not say which time zone that is. {remedy}")
        seconds[kind] = 3600 * hours[kind] if isinstance(kind, str) else float(kind or 0)
    return np.array([seconds[kind] for kind in given]) if len(kinds) > 1 else np.full(len(given), seconds[given[0]])
