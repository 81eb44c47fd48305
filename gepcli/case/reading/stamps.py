"""Read the common spellings of a date and a time of day."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gepcli.case.reading.numbers import plain_text

Seconds = NDArray[np.int64]
"""Since the start of 1970."""

Offset = int | str | None
"""Seconds ahead of UTC, or the word for a zone, where a stamp has either."""

DAY = 86_400
ORDERS = ("day-first", "month-first", "year-first")
_EPOCH = datetime(1970, 1, 1)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_THAI_MONTHS = [
    "มกราคม",
    "ม.ค.",
    "กุมภาพันธ์",
    "ก.พ.",
    "มีนาคม",
    "มี.ค.",
    "เมษายน",
    "เม.ย.",
    "พฤษภาคม",
    "พ.ค.",
    "มิถุนายน",
    "มิ.ย.",
    "กรกฎาคม",
    "ก.ค.",
    "สิงหาคม",
    "ส.ค.",
    "กันยายน",
    "ก.ย.",
    "ตุลาคม",
    "ต.ค.",
    "พฤศจิกายน",
    "พ.ย.",
    "ธันวาคม",
    "ธ.ค.",
]
_THAI_DATE = re.compile(
    rf"(\d\d?)[- /]?({'|'.join(map(re.escape, _THAI_MONTHS))})[- /]?(?:พ\.ศ\. ?)?(\d{{4}}|\d\d)(?!\d)"
)
_BUDDHIST_2000 = 43
"""The year 2000 is 2543 of the Buddhist era."""
_SERIAL = re.compile(r"[2-7][0-9]{4}(?:[.,][0-9]+)?")
_SERIAL_OF_1970 = 25_569
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?P<date>\d{1,4} ?[-/.年] ?\d{1,2} ?[-/.月] ?\d{1,4}日?|\d{8}"
    r"|\d{1,2}\.?[- /]?[a-z]{3,9}\.?[- /]?(?:\d{4}|\d\d)|[a-z]{3,9}\.? \d{1,2},? \d{4})"
    r"(?:(?:,? +|[t_:]|(?<=\d{8})|(?<=日))(?P<clock>\d.*))?",
    re.ASCII,
)
_CLOCK = re.compile(
    r"(?:(\d{1,2})(?:[:.h](\d\d)(?:[:.](\d\d)(?:[.,](\d+))?)?|(?= ?[ap]))|(\d\d)(\d\d)(\d\d)?) ?(?:([ap])\.?m\.?)?"
    r" ?\(?(z|[a-z]{3,4})?(?:([-+])(\d\d)(?::?([0-5]\d))?)?\)?",
    re.ASCII,
)


class BadStamp(ValueError):
    """The stamp in `row` stops the reading."""

    def __init__(self, row: int, problem: str) -> None:
        self.row, self.problem = row, problem


@dataclass(frozen=True)
class Stamps:
    wall: Seconds
    """What the clock showed."""
    offsets: list[Offset]
    order_matters: bool
    notes: tuple[str, ...] = ()
    midnight: Seconds | None = None
    """Where the rows number the periods of a day: when each one's day began."""
    has_24: bool = False
    are_intervals: bool = False


def as_datetime(seconds: int | np.integer) -> datetime:
    return _EPOCH + timedelta(seconds=int(seconds))


def shown(seconds: int | np.integer) -> str:
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00")


def read_stamps(cells: list[str], order: str | None, era: str | None = None, counted: Seconds | None = None) -> Stamps:
    """One order of day and month must fit all cells; they may differ in any other way.

    `counted` holds the time of day, where the cells are dates.
    """
    parts = _all_parts(cells)
    dates = list(dict.fromkeys(day for day, _, _ in parts))
    clock = np.array([seconds for _, seconds, _ in parts], dtype=np.int64)
    if counted is not None and clock.any():
        raise BadStamp(int(clock.argmax()), "whose date has a time of day already. Name that column alone as `time`.")
    offsets, clock = [offset for _, _, offset in parts], clock if counted is None else counted
    readings: dict[str, Seconds] = {}
    failures = []
    for each in [order] if order else ORDERS:
        days = {text: _day(text, each, era) for text in dates}
        if None in days.values():
            failures.append(next(row for row, (text, _, _) in enumerate(parts) if days[text] is None))
            continue
        wall = np.array([days[text] for text, _, _ in parts], dtype=np.int64) * DAY + clock
        if not any(np.array_equal(wall, other) for other in readings.values()):
            readings[each] = wall
    short = not any(re.search(r"\d{4}", text) for text in dates)
    if not readings:
        how = f"read {order}" if order else "in any order of day and month that fits the rows above"
        raise BadStamp(
            max(failures), f"which is not a date {how}. Correct it, or check `date_order`{' and `era`' * short}."
        )
    matters = any(re.fullmatch(r"\d\d?\D+\d\d?\D+\d+", text) for text in dates)
    chosen, notes = next(iter(readings)), []
    if len(readings) > 1:
        chosen = _settled(readings, dotted=all("." in text for text in dates))
        notes.append(f"are read {chosen}, from {shown(readings[chosen][0])}. If that is wrong, set `date_order`.")
    wall = readings[chosen]
    if short and era is None and not 2000 <= as_datetime(wall[0]).year < 2050:
        notes.append(f"have years of two digits, read from {shown(wall[0])}. Set `era: buddhist` or `era: common`.")
    midnight = None if counted is None else wall - counted
    return Stamps(wall, offsets, matters, tuple(notes), midnight, counted is None and DAY in clock, " - " in cells[0])


def _settled(readings: dict[str, Seconds], dotted: bool) -> str:
    def runs_on(wall: Seconds) -> bool:
        # Only times of day can tell: twelve days in a row look just like the first days of twelve months.
        steps = np.abs(np.diff(wall))
        return bool(len(steps)) and steps.max() <= 2 * DAY + np.median(steps) and np.median(steps) < DAY

    fitting = [order for order, wall in readings.items() if runs_on(wall)] or list(readings)
    if len(fitting) == 1:
        return fitting[0]
    if dotted and "day-first" in fitting:
        return "day-first"
    first, second = (readings[order] for order in fitting[:2])
    row = int(np.argmax(first != second))
    keys = " or ".join(f"`date_order: {order}`" for order in fitting)
    raise BadStamp(row, f"which may be {shown(first[row])} or {shown(second[row])}. Beside `file`, set {keys}.")


def _all_parts(cells: list[str]) -> list[tuple[str, int, Offset]]:
    """A column repeats few dates and few times of day, so most cells need no pattern."""
    dates: dict[str, str] = {}
    clocks: dict[str, tuple[int, Offset]] = {}
    parts, joint = [], "T" if cells and cells[0][10:11] == "T" else " "
    for row, cell in enumerate(cells):
        head, _, tail = cell.partition(joint)
        if head in dates and tail in clocks:
            parts.append((dates[head], *clocks[tail]))
            continue
        parts.append(found := _parts(row, cell))
        if found[0] == head.lower() and " - " not in tail:
            dates[head], clocks[tail] = found[0], found[1:]
    return parts


def is_stamp(cell: str) -> bool:
    try:
        text = _parts(0, cell)[0]
    except BadStamp:
        return False
    return any(_day(text, order, era) is not None for order in ORDERS for era in (None, "buddhist"))


def is_time_of_day(cell: str) -> bool:
    return ":" in cell and _clock(cell.strip().lower().partition(" - ")[0]) is not None


def _in_english(found: re.Match[str]) -> str:
    year = found[3] if len(found[3]) == 4 else f"{25 if int(found[3]) >= _BUDDHIST_2000 else 20}{found[3]}"
    return f"{found[1]} {_MONTHS[_THAI_MONTHS.index(found[2]) // 2]} {year}"


def _parts(row: int, cell: str) -> tuple[str, int, Offset]:
    """The text of the date, the seconds since midnight and the offset."""
    text = " ".join(plain_text(cell[:100]).lower().split())
    if not text.isascii():
        text = _THAI_DATE.sub(_in_english, text).replace(" เวลา", "").removesuffix("น.").strip()
    first, _, second = text.partition(" - ")
    if _STAMP.fullmatch(second) or (":" in first and _CLOCK.fullmatch(second)):
        text = first  # of an interval, its start
    if _SERIAL.fullmatch(text):
        day, minutes = divmod(round(float(text.replace(",", ".")) * 1440), 1440)
        return str(as_datetime((day - _SERIAL_OF_1970) * DAY).date()), 60 * minutes, None
    found = _STAMP.fullmatch(text)
    if found is None or (clock := _clock(found["clock"] or "0:00")) is None:
        raise BadStamp(row, "which is not a time stamp. Write it like 2030-01-31 13:00.")
    return found["date"], *clock


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[int, Offset] | None:
    if (found := _CLOCK.fullmatch(text)) is None:
        return None
    hour, minute, second = (int(found[at] or found[at + 4] or 0) for at in (1, 2, 3))
    if found[8]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (found[8] == "p")
    seconds = 3600 * hour + 60 * minute + second + round(float(f"0.{found[4] or 0}"))
    if minute > 59 or second > 59 or seconds > DAY or int(found[11] or 0) > 14:
        return None
    if found[10] and found[9] not in (None, "z", "utc", "gmt"):
        return None
    if found[10]:
        return seconds, int(f"{found[10]}1") * (3600 * int(found[11]) + 60 * int(found[12] or 0))
    return seconds, 0 if found[9] in ("z", "utc", "gmt") else found[9] and found[9].upper()


def _day(text: str, order: str, era: str | None) -> int | None:
    """Days since 1970. The order counts only where the spelling leaves it open."""
    words = [text[:4], text[4:6], text[6:]] if text.isdecimal() else re.findall("[0-9]+|[a-z]+", text)
    if any(map(str.isalpha, words)):
        name = next(filter(str.isalpha, words))
        day, year = (word for word in words if word != name)
        month = str(next((at for at, full in enumerate(_MONTHS, 1) if full.startswith(name)), 0))
    elif len(words[0]) == 4 or order == "year-first":
        year, month, day = words
    else:
        day, month, year = words if order == "day-first" else (words[1], words[0], words[2])
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = (
        int(year) if len(year) == 4 else int(year) + (2500 if era == "buddhist" else 2000 if int(year) < 70 else 1900)
    )
    number -= 543 * (2443 <= number < 2743)  # the Buddhist era, which Thai Windows writes
    try:
        return (date(number, int(month), int(day)) - _EPOCH.date()).days if 1000 <= number < 9999 else None
    except ValueError:
        return None
