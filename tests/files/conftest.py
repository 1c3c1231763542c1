import numpy as np
import pytest

from miparray import Design
from miparray.request import make_request


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file and return its path."""

    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """Write sheets, given as title=rows, as openpyxl does for anyone."""

    def save(**sheets):
        from openpyxl import Workbook

        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.fixture(scope="session")
def design_of():
    def build(array, levels, blocks=None, forced=None):
        count = None if blocks is None else max(blocks) + 1
        request = make_request(len(array), levels, blocks=count, forced=forced)
        return Design(np.array(array), request, blocks=blocks)

    return build
