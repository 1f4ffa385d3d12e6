"""What an experiment finds."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Claim:
    """A statement, and a check of it that can fail. `criterion` says what that check is."""

    claim: str
    published: str
    ours: str  # with its uncertainty
    criterion: str
    holds: str  # "yes", "no", or why it was not judged


@dataclass
class Findings:
    """What one experiment adds to the study's page."""

    claims: list[Claim] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # paragraphs of Markdown
    figures: dict[str, str] = field(default_factory=dict)  # file stem: caption
    tables: list[str] = field(default_factory=list)  # file stems
    cpu_seconds: float = 0.0
    answers: list[str] = field(default_factory=list)  # paragraphs for the top of the page
