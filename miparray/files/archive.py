"""The zip archive of a workbook, cut down to what can be read within the limits."""

import io
import re
import zipfile

from ..errors import InputError
from ..request.limits import MAX_CELLS, MAX_UNPACKED_BYTES

# openpyxl streams the sheets and their shared text, but holds every other part in memory as objects.
_MOST_STREAMED_TAGS = 7 * MAX_CELLS
_MOST_OTHER_TAGS = MAX_CELLS // 2
_MOST_TAGS_IN_A_ROW = 200_000
_CHUNK_BYTES = 2**18
_SHEET = re.compile(r"worksheets/[^/]+\Z")
_NEVER_READ = re.compile(r"/(media|embeddings|pivotCache|externalLinks|model)/|/(calcChain|comments)[^/]*\Z")
_EMPTY_SHEET = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"/>'


def within_limits(content: bytes) -> tuple[io.BytesIO, set[str]]:
    """Return the workbook with an empty sheet in place of each that is too large, and the paths of those."""
    reduced, too_large = io.BytesIO(), set()
    room, other_tags = MAX_UNPACKED_BYTES, 0
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(reduced, "w") as copy:
        parts = {part.filename: part for part in archive.infolist()}.values()
        for part in sorted(parts, key=lambda own: (bool(_SHEET.search(own.filename)), own.file_size)):
            name = part.filename
            fits = part.file_size <= room
            if _NEVER_READ.search(name):
                data = b""
            elif _SHEET.search(name):
                data = _unpacked(archive, part) if fits else b""
                if not (fits and _can_be_streamed(data, b"row>")):
                    too_large.add(name)
                    copy.writestr(name, _EMPTY_SHEET)
                    room -= len(data)
                    continue
            elif fits:
                data = _unpacked(archive, part)
                if not (name.endswith("sharedStrings.xml") and _can_be_streamed(data, b"si>")):
                    other_tags += data.count(b"<")
                if other_tags > _MOST_OTHER_TAGS:
                    raise InputError(f"the workbook is past the limit of {MAX_CELLS:,} cells")
            else:
                limit = MAX_UNPACKED_BYTES // 2**20
                raise InputError(f"the workbook unpacks to more than the limit of {limit} MB")
            room -= len(data)
            copy.writestr(name, data)
    return reduced, too_large


def _unpacked(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    with archive.open(part) as stream:
        data = stream.read(part.file_size)  # Without a size, a false declaration would be unpacked first.
    if b"<!ENTITY" in data:
        raise InputError("the workbook defines XML entities; save it again as xlsx or CSV")
    return data


def _can_be_streamed(data: bytes, row_end: bytes) -> bool:
    open_tags = 0
    for start in range(0, len(data), _CHUNK_BYTES):
        chunk = data[start : start + _CHUNK_BYTES]
        open_tags = 0 if row_end in chunk else open_tags + chunk.count(b"<")
        if open_tags > _MOST_TAGS_IN_A_ROW:
            return False
    return data.count(b"<") <= _MOST_STREAMED_TAGS
