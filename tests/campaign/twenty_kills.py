"""Start a campaign twenty times, and kill it each time at a random line of its storing code.

Each start is a fork of this process, which saves twenty imports. That is safe only because polars
has started no threads here.
"""

import os
import random
import signal
import sys
from itertools import product

from ioh_mutations.campaign import runner, schedule
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.runtime import engines
from ioh_mutations.runtime.jobs import Job
from ioh_mutations.store import files, writer

WATCHED = {files.__file__, writer.__file__}


def die_after(lines):
    def count(frame, event, _):
        nonlocal lines
        lines -= event == "line"
        if lines == 0:
            os.kill(os.getpid(), signal.SIGKILL)
        return count

    # Reading the files of earlier starts takes ever more lines, and changes nothing on disk.
    writing = {"open_writer", "add", "_join", "write_runs", "write_whole"}

    def watch(frame, *_):
        code = frame.f_code
        return count if code.co_filename in WATCHED and code.co_name in writing else None

    sys.settrace(watch)


plan = make_plan(
    strategies="one-plus-one,cma",
    samplers="gaussian,cauchy",
    functions="1,8",
    instances="1-40",
    dims="2,3",
    budget=20,
)
jobs = [Job(sampler, 1, 0) for sampler in plan.samplers]
for strategy, family in product(plan.strategies, plan.families):
    list(engines.run_jobs(strategy, family, 2, jobs, budget=9))
runner._SECONDS_BETWEEN_WRITES = 0
writer._MOST_SMALL_FILES = 1
schedule._LARGEST_BATCH = 8
moments = random.Random(0)
for _ in range(20):
    moment = moments.randint(1, 110)
    if os.fork() == 0:
        die_after(moment)
        runner.run_plan(plan, sys.argv[1], workers=1, progress=False)
        os._exit(0)
    assert os.waitstatus_to_exitcode(os.wait()[1]) == -signal.SIGKILL
