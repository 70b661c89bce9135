"""xsd:dateTime and xsd:date, on the proleptic Gregorian calendar with a year 0, as in XSD 1.1."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Final, NamedTuple

from ...terms import STRING, TYPED, XSD, Term
from .numeric import DECIMAL, EXACT, Number, integer, plain_text

DATE_TIME: Final = XSD + "dateTime"
DATE: Final = XSD + "date"
_STAMP = XSD + "dateTimeStamp"
DATATYPES: Final = (DATE_TIME, DATE, _STAMP)

# XSD lets an implementation bound the year. With no bound, reading one would take quadratic time.
_GRAMMAR = (
    r"(-?(?:[1-9][0-9]{3,99}|0[0-9]{3}))-(0[1-9]|1[0-2])-([0-3][0-9])"
    r"(?:T([01][0-9]|2[0-4]):([0-5][0-9]):([0-5][0-9](?:\.[0-9]++)?))?"
    r"(Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))?"
)
_WIDEST_ZONE = 14 * 3600
_DAYS_BEFORE = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365)


class Moment(NamedTuple):
    """A date stands for its first instant. `zone` is as it was written, or empty."""

    has_time: bool
    year: int
    month: int
    day: int
    hour: int
    minute: int
    second: Decimal
    zone: str

    def offset(self) -> int:
        """Minutes ahead of UTC."""
        if self.zone in ("", "Z"):
            return 0
        minutes = int(self.zone[1:3]) * 60 + int(self.zone[4:])
        return -minutes if self.zone[0] == "-" else minutes

    def instant(self) -> Decimal:
        """Seconds on one time line, where a missing zone is read as UTC."""
        past = self.year - 1
        days = past * 365 + past // 4 - past // 100 + past // 400 + _days_before(self.year, self.month)
        minutes = ((days + self.day) * 24 + self.hour) * 60 + self.minute - self.offset()
        return EXACT.add(minutes * 60, self.second)

    def term(self) -> Term:
        """The canonical literal, which keeps the zone."""
        date = f"{'-' if self.year < 0 else ''}{abs(self.year):04}-{self.month:02}-{self.day:02}"
        zone = self.zone if self.offset() or not self.zone else "Z"
        if not self.has_time:
            return Term(TYPED, date + zone, DATE)
        second = ("0" if self.second < 10 else "") + plain_text(self.second)
        return Term(TYPED, f"{date}T{self.hour:02}:{self.minute:02}:{second}{zone}", DATE_TIME)


def read_moment(term: Term) -> Moment | None:
    """None unless the term is a well-formed date or dateTime."""
    match = re.fullmatch(_GRAMMAR, term.value) if term.tag in DATATYPES else None
    if match is None:
        return None
    has_time, zone = match[4] is not None, match[7] or ""
    if has_time == (term.tag == DATE) or (term.tag == _STAMP and not zone):
        return None
    year, month, day, hour, minute = (int(part or 0) for part in match.group(1, 2, 3, 4, 5))
    second = Decimal(match[6] or 0)
    last_day = _days_before(year, month + 1) - _days_before(year, month)
    if not 1 <= day <= last_day or (hour == 24 and (minute or second)):
        return None
    if hour == 24:
        hour, day = 0, day + 1
        if day > last_day:
            year, month, day = year + month // 12, month % 12 + 1, 1
    return Moment(has_time, year, month, day, hour, minute, second, zone)


def _days_before(year: int, month: int) -> int:
    leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    return _DAYS_BEFORE[month - 1] + (leap and month > 2)


def order(a: Moment, b: Moment) -> int | None:
    """The sign of a - b, or None if it depends on the zone that one of them lacks."""
    difference = EXACT.subtract(a.instant(), b.instant())
    if bool(a.zone) != bool(b.zone) and difference.copy_abs() <= _WIDEST_ZONE:
        return None
    return (difference > 0) - (difference < 0)


PART_NAMES: Final = ("YEAR", "MONTH", "DAY", "HOURS", "MINUTES", "SECONDS", "TIMEZONE", "TZ")


def part(name: str, term: Term) -> Term | None:
    moment = read_moment(term)
    if moment is None or (name in ("HOURS", "MINUTES", "SECONDS") and not moment.has_time):
        return None
    if name == "SECONDS":
        return Number(DECIMAL, moment.second).term()
    if name == "TZ":
        return Term(STRING, moment.zone)
    if name == "TIMEZONE":
        return _duration(moment.offset()) if moment.zone else None
    fields = (moment.year, moment.month, moment.day, moment.hour, moment.minute)
    return integer(fields[PART_NAMES.index(name)])


def _duration(offset: int) -> Term:
    hours, minutes = divmod(abs(offset), 60)
    length = (f"{hours}H" if hours else "") + (f"{minutes}M" if minutes else "")
    return Term(TYPED, f"{'-' if offset < 0 else ''}PT{length or '0S'}", XSD + "dayTimeDuration")
