import shlex
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ioh_mutations.text.commands import command_line


@given(st.lists(st.text("ab '\"\\$(),=", max_size=30), min_size=1, max_size=12))
def test_a_posix_shell_reads_the_words_back(words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "platform", "linux")
        text = command_line(words, indent="  ", wrap=True)
    assert shlex.split(text.replace(" \\\n", " ")) == words


def test_windows_gets_double_quotes_and_one_line(monkeypatch):
    words = [r"C:\a\mine.py:X", "t(df=3)", "1,2", 'X(kind="a b")', "My Runs\\", "", "x" * 80]
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        text = command_line(words, wrap=True)
    assert text == r'C:\a\mine.py:X "t(df=3)" "1,2" "X(kind=""a b"")" "My Runs\\" "" ' + "x" * 80
