"""What a study is made of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ioh_mutations.studies.context import Context


@dataclass(frozen=True)
class Study:
    title: str
    introduction: str  # Markdown
    experiments: Mapping[str, Callable[[Context], None]]  # in the order in which they run
    samplers: tuple[str, ...] = ()  # the paper's; empty if the study takes no others
    dimensions: tuple[int, ...] = ()  # in which those samplers must work
    reference: str | None = None  # the sampler that the others are set against
    reads_campaign: bool = False
