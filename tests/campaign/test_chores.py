import os
import time
from functools import partial

import pytest

from ioh_mutations.campaign.chores import shared_chores
from ioh_mutations.errors import InputError


@pytest.mark.parametrize("workers", [1, 2])
def test_every_chore_is_done_though_one_fails_and_one_kills_its_helper(
    tmp_path, monkeypatch, workers
):
    monkeypatch.setattr("ioh_mutations.campaign.chores._MOST_HELPERS", 1)
    here = os.getpid()

    def sign(name):
        (tmp_path / name).write_text(str(os.getpid()))

    def refuse():
        raise InputError("no room")

    def die_in_a_helper():
        if os.getpid() != here:
            os._exit(1)
        sign("again")

    with pytest.raises(InputError, match="no room"), shared_chores(workers) as chores:
        chores.do(partial(sign, "first"))
        while not (tmp_path / "first").exists():  # or this process might take it back
            time.sleep(0.01)
        for chore in (refuse, die_in_a_helper, partial(sign, "last")):
            chores.do(chore)
    signed = {path.name: int(path.read_text()) for path in tmp_path.iterdir()}
    assert signed.keys() == {"first", "again", "last"}
    assert (signed["first"] == here) == (workers == 1)
