import pytest

from equiseek import InputError
from equiseek.dynamics.text import decoded

ANYWHERE = ["x' = -x^3 # é", "t (µs),x [°]\n0,1.5\n", "Größe\tWeg\n" + "0.25\t-1\n" * 2000]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("padding", ["", " "])  # an even count of bytes can pass for UTF-16
@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_short_and_long_texts_come_back(encoding, padding):
    for text in ANYWHERE + ["φ' = -φ^3\n"] * (encoding in UNICODE):
        assert decoded((text + padding).encode(encoding), "") == text + padding


def test_another_code_page_keeps_its_numbers():
    assert decoded("Čas;Ťah\r\n0,5;-2\r\n".encode("cp1250"), "").endswith("\n0,5;-2\n")


def test_numbers_in_binary_are_no_text():
    with pytest.raises(InputError, match="not a text file"):
        decoded(bytes(range(256)) * 8, "a.csv")
