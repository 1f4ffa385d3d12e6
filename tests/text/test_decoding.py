import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ioh_mutations.errors import InputError
from ioh_mutations.text.decoding import decode, read_text
from ioh_mutations.text.safe import printable, safe_filename


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_text(encoding, ending):
    text = "name = 'Prêt'\nbudget = 1\n"
    assert decode(text.replace("\n", ending).encode(encoding), "file") == text


def test_damage_and_absence_name_the_file(tmp_path):
    with pytest.raises(InputError, match=r"log\.dat holds NUL"):
        decode(b"evaluations raw_y\n\0\0\0", "log.dat")
    with pytest.raises(InputError, match="nowhere"):
        read_text(tmp_path / "nowhere")


@given(st.text())
def test_file_names_are_short_and_legal(name):
    assert re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,51}", safe_filename(name))


def test_file_names_stay_distinct_and_avoid_devices():
    names = ["cma", "CMA", "a/b", "a-b", "a b", "", "..", "con", "x" * 99, "x" * 100]
    assert len({safe_filename(name).lower() for name in names}) == len(names)
    assert safe_filename("double-weibull") == "double-weibull"
    assert safe_filename("con") != "con"


def test_control_characters_are_shown():
    assert printable("σ\x1b[2J\n") == "σ\\x1b[2J\n"
