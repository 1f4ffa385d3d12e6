"""Running a study into a folder."""

import time
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations import __version__
from ioh_mutations.campaign.executors import worker_count
from ioh_mutations.errors import InputError, unknown
from ioh_mutations.report import style
from ioh_mutations.samplers import sampler, trial_draw
from ioh_mutations.store.reader import Store
from ioh_mutations.studies import STUDIES, page
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.folder import open_folder
from ioh_mutations.studies.study import Study
from ioh_mutations.text import names
from ioh_mutations.text.ranges import parse_number


def reproduce(
    study: str,
    out: Path | str,
    *,
    quick: bool = False,
    only: str | Sequence[str] | None = None,
    samplers: str | Sequence[Any] | None = None,
    campaign: Path | str | None = None,
    seed: int | str = 0,
    workers: int | None = None,
) -> pl.DataFrame:
    """Run a study, or `only` some of its experiments, and return the folder's table of claims."""
    name = study.strip().lower().replace("_", "-")
    if name not in STUDIES:
        raise unknown("study", study, STUDIES)
    found: Study = import_module(f"{__package__}.{name.replace('-', '_')}").STUDY
    experiments = _experiments(found, only)
    chosen = _samplers(name, found, samplers)
    seed = parse_number("seed", seed, 0, 2**128)
    workers = None if workers is None else worker_count(workers)
    if campaign is not None:
        if not found.reads_campaign:
            raise InputError(f"The study {name} reads no campaign. Leave out --campaign.")
        Store.open(campaign := Path(campaign))
    settings = {
        "study": name,
        "quick": bool(quick),
        "seed": seed,
        "samplers": [each.name for each in chosen],
        "the samplers' code": [each.fingerprint for each in chosen if each.fingerprint],
        "version": __version__,
    }
    with open_folder(Path(out), settings) as folder:
        for experiment in experiments:
            context = Context(experiment, folder.path, quick, workers, seed, chosen, campaign)
            started = time.process_time()
            with style.theme():
                found.experiments[experiment](context)
            context.findings.cpu_seconds += time.process_time() - started
            folder.findings[experiment] = context.findings
            folder.save()
            claims = page.write_results(found, folder)
    return claims


def _listed(what: str, given: str | Sequence[Any]) -> list[Any]:
    items = names.split_list(given) if isinstance(given, str) else list(given)
    if not items:
        raise InputError(f"The list of {what} is empty. Name one, or leave the option out.")
    return items


def _experiments(study: Study, only: str | Sequence[str] | None) -> list[str]:
    if only is None:
        return list(study.experiments)
    wanted = [name.strip().lower().replace("_", "-") for name in _listed("experiments", only)]
    for name in wanted:
        if name not in study.experiments:
            raise unknown("experiment", name, study.experiments)
    return [name for name in study.experiments if name in wanted]


def _samplers(name: str, study: Study, given: str | Sequence[Any] | None) -> list[Any]:
    if given is not None and not study.samplers:
        raise InputError(f"The study {name} has distributions of its own. Leave out --samplers.")
    wanted = study.samplers if given is None else _listed("samplers", given)
    chosen = list({each.name: each for each in map(sampler, wanted)}.values())
    if [each.name for each in chosen] == [study.reference]:
        raise InputError(f"The study {name} sets samplers against {study.reference}. Name another.")
    for each in chosen:
        trial_draw(each, study.dimensions)
    return chosen
