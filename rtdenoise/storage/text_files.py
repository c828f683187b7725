"""The one place where a text file's encoding is decided."""

import codecs
import csv
import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

from rtdenoise.base.errors import InputError

Row = dict[str, str]
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_text(path: Path) -> TextIO:
    """Open UTF-8, UTF-16 or UTF-32 text. A legacy code page can't be told from another, so is refused."""
    try:
        with path.open("rb") as file:
            start = file.read(4096)
        encoding = next((name for mark, name in MARKS if start.startswith(mark)), "utf-8-sig")
        if encoding == "utf-8-sig" and start.count(0) > len(start) // 4:
            encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        with path.open(encoding=encoding) as text:
            while text.read(1 << 20):
                pass
    except OSError as error:
        raise InputError(f"{path} can't be opened ({error.strerror}). Check the path.") from error
    except UnicodeError as error:
        raise InputError(f"{path} is not UTF-8 or UTF-16 text. Save it as UTF-8.") from error
    return path.open(encoding=encoding)


def read_json(path: Path) -> dict[str, Any]:
    with open_text(path) as file:
        try:
            return {**json.load(file)}
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"{path} is not a JSON object. Mend it.") from error


def read_tsv(path: Path) -> list[Row]:
    with open_text(path) as file:
        try:
            header, *rows = filter(None, csv.reader(file, delimiter="\t"))
            return [dict(zip(header, map(str.strip, row), strict=True)) for row in rows]
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path} is not a table with a header, and as many tabs in each line. Mend it.") from error


def tsv_text(rows: Iterable[Iterable[str]]) -> str:
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()
