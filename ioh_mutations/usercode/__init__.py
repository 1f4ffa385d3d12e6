"""Users' own code: loading it, taking its fingerprint and sending it to workers."""

from ioh_mutations.usercode.fingerprints import fingerprint
from ioh_mutations.usercode.loading import canonical, clone, describe, load
from ioh_mutations.usercode.pickling import dumps

__all__ = ["canonical", "clone", "describe", "dumps", "fingerprint", "load"]
