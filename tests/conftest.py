import os
import sys

# The tests use every core already, and BLAS's idle threads spin. This must come before NumPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from ioh_mutations.campaign import chores
from tests.campaign.helpers import run, stored

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# With every core taken, a helper for a report would only cost its start. The commands have theirs.
chores._MOST_HELPERS = 0


@pytest.fixture(autouse=True)
def own_import_path(monkeypatch):
    """Loading a user's file leaves its folder on the path."""
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The small campaign's runs, made in one go by one worker."""
    folder = tmp_path_factory.mktemp("undisturbed")
    run(folder)
    return stored(folder)
