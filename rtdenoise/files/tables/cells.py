"""What one cell holds."""

import datetime
import re

NUMBER = re.compile(r"[-+−]?(\d[\d.,'’ \u00a0\u202f]*|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf(inity)?)", re.IGNORECASE)
MISSING = ("", "na", "n/a", "#n/a", "null", "none")
CLOCK = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ T_]+)?(?P<time>\d\d?:\d\d(?::\d\d)?)(?:[.,:](?P<fraction>\d+))? ?(?P<half>[AP]M)?(?P<zone>Z|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
DAY = 86_400


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell))


def is_filled(cell: str) -> bool:
    return cell.lower() not in MISSING


def mostly_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and 2 * sum(map(is_number, filled)) >= len(filled)


class ClockColumn:
    """Times of day as seconds since the first day's midnight. A spreadsheet may have cut them to minutes and seconds."""

    def __init__(self) -> None:
        self._previous, self._carried = 0.0, 0.0
        self._first_day: int | None = None

    def seconds(self, cell: str) -> float:
        if not (found := CLOCK.fullmatch(cell)):
            return float("nan")
        parts = [int(part) for part in found["time"].split(":")]
        cycle = DAY if len(parts) == 3 else 3600
        hours, minutes, seconds = [0, *parts][-3:]
        if found["half"]:
            hours = hours % 12 + 12 * (found["half"].upper() == "PM")
        time = 3600 * hours + 60 * minutes + seconds + float(f"0.{found['fraction'] or 0}")
        if found["date"] and re.fullmatch(r"\d{4}-\d\d-\d\d", found["date"]):  # Other orders can't be told apart.
            try:
                day = datetime.date.fromisoformat(found["date"]).toordinal()
            except ValueError:
                return float("nan")
            self._first_day = self._first_day or day
            return DAY * (day - self._first_day) + time
        self._carried += cycle * (time < self._previous - cycle / 2)
        self._previous = time
        return self._carried + time
