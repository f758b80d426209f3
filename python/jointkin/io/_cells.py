"""Numbers and instants from cells that the table's parser took for text."""

import re

import numpy as np
import pandas as pd

from ._clocks import unwrap
from ._recording import Floats

OTHER_NEGATIVE = r"\(([\d.,]+(?:[eE][-+]?\d+)?)\)|([\d.,]+(?:[eE][-+]?\d+)?)-"  # as spreadsheets may show one
_DAY, _HOUR = 86400.0, 3600.0
_CLOCK = r"\d\d?:\d\d:\d\d(?:[.,:]\d+)?(?: ?[ap]m)?"
_ZONE = r" ?(?:z|utc|gmt)?([-+]\d\d?(?::?\d\d)?)?"
_YEAR_FIRST = (
    r"(\d{4})[-/.]?(\d\d?)[-/.]?(\d\d?)[T _]+(\d\d?)[-:.]?(\d\d)[-:.]?(\d\d)(?:[.,:_](\d+))? ?([ap]m)?" + _ZONE
)
_YEAR_LAST = rf"(\w{{1,9}}[-/. ]\w{{1,9}}[-/., ]+(?:\d\d)?\d\d),? +({_CLOCK}){_ZONE}"
_ISO = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)?$"
_DURATION = r"\d+ days? \d\d:\d\d:\d\d(?:\.\d+)?"  # as pandas writes one
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def tidy(cells: "pd.Series[str]") -> "pd.Series[str]":
    return cells.fillna("").astype(str).str.normalize("NFKC").str.replace("−", "-").str.strip(" \t'\"")


def loose_numbers(text: "pd.Series[str]", decimal: str, *, whole: bool) -> Floats:
    """Numbers with grouped digits. A lone 1,234 is read only where another cell, or `whole`, shows that it groups."""
    if not text.str.startswith("-").any():  # beside a plain minus, brackets mean something else
        text = text.str.replace(re.compile(f"^(?:{OTHER_NEGATIVE})$"), r"-\1\2", regex=True)
    other = "," if decimal == "." else r"\."
    if whole or text.str.contains(rf"\d{other}\d{{3}}[.,]\d").any():
        text = text.str.replace(rf"{other}(?=\d{{3}}(?!\d))", "", regex=True)
    text = text.str.replace("(?<=\\d)[ '\u2019](?=\\d{3}(?!\\d))", "", regex=True)
    text = text.mask(text.str.contains(rf"^[-+]?[1-9]\d{{0,2}}{other}\d{{3}}$"), "")
    return pd.to_numeric(text.str.replace(",", "."), errors="coerce").to_numpy(dtype=np.float64, copy=True)


def date_form(cells: "pd.Series[str]") -> str | None:
    """The pattern of the dates or times of day that the first cells hold, if they do."""
    sample = tidy(cells.dropna().head(100))
    for form in (_YEAR_FIRST, _YEAR_LAST, _CLOCK, _DURATION, r"\d\d?:\d\d[.,]\d+"):
        if 2 * sum(bool(re.fullmatch(form, cell, re.IGNORECASE)) for cell in sample) > len(sample):
            return form
    return None


def seconds(cells: "pd.Series[str]", form: str) -> Floats:
    """Seconds since 1970 if the year comes first. Otherwise, as 01/02 may be either, since the first midnight."""
    if form == _YEAR_FIRST:
        if all(re.match(_ISO, cell) for cell in cells.dropna().head(100)):
            return _since_1970(cells)
        return _since_1970(tidy(cells).str.replace(re.compile(f"^{form}$", re.IGNORECASE), _as_iso, regex=True))
    text = tidy(cells)
    if form == _YEAR_LAST:
        date, clock, zone = (part for _, part in text.str.extract(f"(?i)^{form}$").items())
        ahead = zone.map(_zone_seconds, na_action="ignore").astype(float)  # it changes with summer time
        since: Floats = _days(date) * _DAY + _time_of_day(clock) - (ahead - ahead.bfill().iloc[0]).fillna(0).to_numpy()
        return since
    if form == _DURATION:
        return np.array(pd.to_timedelta(text, errors="coerce").dt.total_seconds(), dtype=np.float64)
    if form == _CLOCK:
        return unwrap(_time_of_day(text), _DAY)
    return unwrap(_time_of_day("0:" + text), _HOUR)  # all that a spreadsheet saves of a date-time


def _as_iso(found: re.Match[str]) -> str:
    year, month, day, hour, minute, second, fraction, half, zone = found.groups()
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    ahead = _zone_seconds(zone) // 60 if zone else 0
    offset = f"{'-' if ahead < 0 else '+'}{abs(ahead) // 60:02}:{abs(ahead) % 60:02}"
    return f"{year}-{month:0>2}-{day:0>2}T{hours:02}:{minute}:{second}.{fraction or 0}{offset}"


def _zone_seconds(zone: str) -> int:
    """From +1, -0330 or +05:45."""
    digits = zone[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) < 3 else (digits[:-2], digits[-2:])
    return int(f"{zone[0]}60") * (60 * int(hours) + int(minutes))


def _since_1970(text: "pd.Series[str]") -> Floats:
    stamps = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    return np.array((stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), dtype=np.float64)


def _time_of_day(text: "pd.Series[str]") -> Floats:
    fields = text.str.lower().str.extract(r"^(\d\d?):(\d\d?):(\d\d)(?:[.,:](\d+))? ?([ap]m)?$")
    hours, minutes, whole = (fields[at].astype(float).to_numpy() for at in range(3))
    hours = np.where(fields[4].isna(), hours, hours % 12 + 12 * fields[4].isin(["pm"]))
    fraction = ("0." + fields[3].fillna("0").astype(str)).astype(float).to_numpy()
    return np.array(_HOUR * hours + 60 * minutes + whole + fraction, dtype=np.float64)


def _days(dates: "pd.Series[str]") -> Floats:
    """Days since the first, with day and month in the order that keeps the dates closest together."""
    codes, distinct = pd.factorize(dates)
    fields = np.array([[*map(_date_field, re.findall(r"\w+", date))] for date in distinct], dtype=int).reshape(-1, 3)
    readings = []
    for day, month in ((0, 1), (1, 0)):
        calendar = {"year": 2000 + fields[:, 2] % 100, "month": fields[:, month], "day": fields[:, day]}
        stamps = pd.to_datetime(pd.DataFrame(calendar), errors="coerce")
        readings.append(np.array((stamps - stamps.bfill().iloc[0]).dt.days, dtype=np.float64))
    days = min(readings, key=lambda own: (np.isnan(own).sum(), np.nansum(np.abs(own))))
    return np.array(np.append(days, np.nan)[codes], dtype=np.float64)


def _date_field(word: str) -> int:
    month = word[:3].lower()
    return int(word) if word.isdecimal() else _MONTHS.index(month) + 1 if month in _MONTHS else 0
