"""Joining stores, such as the shards of a job array."""

from collections.abc import Sequence
from pathlib import Path

from ioh_mutations.errors import InputError
from ioh_mutations.store import history, kept_code
from ioh_mutations.store.manifest import Manifest, version_changes
from ioh_mutations.store.reader import Store
from ioh_mutations.store.writer import open_writer, record_commands
from ioh_mutations.text.progress import notify


def merge(folders: Sequence[Path], out: Path) -> int:
    """Copy into `out` the runs that it lacks, and return their number."""
    stores = [Store.open(folder) for folder in folders]
    added = 0
    with open_writer(out, _joined(stores)) as writer:
        for note in writer.inventory.notes:
            notify(f"Warning: {note}")
        for store in stores:
            if store.folder.samefile(out):
                continue
            kept_code.copy(store.folder, out, store.manifest)
            for runs in store.chunks():
                new = runs.filter(~writer.inventory.ledger.has(runs))
                if len(new):
                    writer.add(new)
                    added += len(new)
            for path in store.damaged:
                notify(f"Warning: {path} is damaged. Run that campaign again, and merge again.")
        record_commands(out, [entry for store in stores for entry in history.read(store.folder)])
        writer.record_failures([run for store in stores for run in store.failures()])
        writer.finish()
    return added


def _joined(stores: Sequence[Store]) -> Manifest:
    joined = stores[0].manifest
    for store in stores[1:]:
        if differences := store.manifest.differences(joined):
            raise InputError(
                f"{store.folder} has other settings than the folders before it: "
                f"{'; '.join(differences)}. Only runs with the same settings can be merged."
            )
        joined = joined.joined(store.manifest)
    if changes := version_changes(joined.versions):
        notify(
            f"Warning: these runs differ in {changes}. "
            "They are all valid, but one machine would not repeat them all exactly."
        )
    return joined
