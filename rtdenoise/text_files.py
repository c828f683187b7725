"""The one place where a text file's encoding is decided."""

import codecs
from pathlib import Path
from typing import TextIO

from rtdenoise.errors import InputError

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
            head = file.read(4096)
        encoding = next((name for mark, name in MARKS if head.startswith(mark)), "utf-8-sig")
        if encoding == "utf-8-sig" and head.count(0) > len(head) // 4:
            encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        with path.open(encoding=encoding) as text:
            while text.read(1 << 20):
                pass
    except OSError as error:
        raise InputError(f"{path} can't be opened ({error.strerror}). Check the path.") from error
    except UnicodeError as error:
        raise InputError(f"{path} is not UTF-8 or UTF-16 text. Save it as UTF-8.") from error
    return path.open(encoding=encoding)
