"""The first calls of users' code, made in a worker, where a hang or a crash can be survived."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import Any

import cloudpickle

from ioh_mutations.campaign.batches import PickledOnce, watched
from ioh_mutations.campaign.processes import WorkerLostError, WorkerProcess
from ioh_mutations.errors import InputError
from ioh_mutations.usercode import watching


def rehearse(samplers: Sequence[Any], families: Sequence[Any], dimensions: Sequence[int]) -> None:
    """Raise `InputError` if a trial draw or a function's first value hangs or crashes.

    Any other fault is left to the same checks in this process, which explain it.
    """
    own = [
        [PickledOnce(each) for each in some if each.fingerprint] for some in (samplers, families)
    ]
    if not any(own):
        return
    with closing(WorkerProcess(set())) as process:
        try:
            for allowances in process.perform(cloudpickle.dumps((_check, (*own, dimensions)))):
                watching.allowances.update(allowances)
        except WorkerLostError as error:
            if error.culprit:
                raise InputError(f"In a trial before the campaign, {error}.") from None
        except (Exception, SystemExit):
            return


def _check(task: Any) -> Iterator[dict[watching.Code, float]]:
    import logging

    from ioh_mutations.problems.probing import examined
    from ioh_mutations.samplers import trial_draw

    logging.disable()  # or each warning would come twice
    samplers, families, dimensions = task
    with suppress(InputError):
        for family in families:
            known = examined(watched(family.content), dimensions)
            for dimension in dimensions:
                known.check(dimension)
        for sampler in samplers:
            trial_draw(sampler.content, dimensions)
    yield watching.allowances
