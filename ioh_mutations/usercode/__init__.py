"""Users' own code: loading it, taking its fingerprint, watching it and sending it to workers."""

from ioh_mutations.usercode.copies import clone
from ioh_mutations.usercode.fingerprints import earlier_fingerprint, fingerprint
from ioh_mutations.usercode.loading import canonical, describe, load
from ioh_mutations.usercode.pickling import dumps
from ioh_mutations.usercode.watching import Code, naming_hangs, watched_call

__all__ = [
    "Code",
    "canonical",
    "clone",
    "describe",
    "dumps",
    "earlier_fingerprint",
    "fingerprint",
    "load",
    "naming_hangs",
    "watched_call",
]
