import pickle
import unicodedata

import pytest

from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.text import read_text

TEXT = "pickup,delivery\nLager Süd,Größe\n"


@pytest.mark.parametrize(
    "data",
    [
        *(
            TEXT.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(TEXT.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")),
        unicodedata.normalize("NFD", TEXT).encode(),
        TEXT.replace(" ", "\xa0").replace(",", "\u200b,").encode() + b"\x1a",
    ],
)
def test_the_way_a_file_was_saved_makes_no_difference(saved, caplog, data):
    assert read_text(saved(data)) == TEXT
    assert not caplog.records


@pytest.mark.parametrize(
    ("text", "code_page"),
    [(TEXT, "cp1252"), ("from,to\n" + "Склад,Приёмка" + "\n" + "Отгрузка,Цех один", "cp1251")],
)
def test_a_windows_code_page_is_read_with_a_warning(saved, caplog, text, code_page):
    assert read_text(saved(text.encode(code_page))) == text
    assert f"line 2: not UTF-8, so read as {code_page}" in caplog.text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (TEXT.encode() + b"\xe9", "line 3: this line is not UTF-8"),
        ("a\n仓库一,缓存区\n".encode("gbk"), "line 2: the encoding cannot be determined"),
        ("a\nŁódź,Magazyn główny\n".encode("cp1250"), "line 2: the encoding cannot be determined"),
        (TEXT.encode("utf-16")[:-1], "damaged or cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"PK\x03\x04\x14", "save a sheet as CSV"),
        (b"a\nb\x1b[31m", "line 2: this is not text"),
    ],
)
def test_what_would_be_garbled_is_refused(saved, data, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(data))


def test_folders_and_missing_or_huge_files_are_refused(saved, tmp_path):
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="absent: there is no such file"):
        read_text(str(tmp_path / "absent"))
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        read_text(saved(b"a" * (2**20 + 1)), limit=2**20)


def test_an_error_can_cross_between_processes():
    error = pickle.loads(pickle.dumps(InputError("site.yaml", "is missing", 3, "layout")))
    assert str(error) == "site.yaml, line 3, layout: is missing"
