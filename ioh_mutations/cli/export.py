"""`ioh-mutations export`."""

from pathlib import Path
from typing import Annotated

import typer

from ioh_mutations.cli import options
from ioh_mutations.errors import unknown
from ioh_mutations.text.safe import printable


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A campaign.")],
    to: Annotated[str, typer.Option("--to", metavar="iohanalyzer|coco", help="The format.")],
    out: options.Out,
) -> None:
    """Write a campaign as zips to upload to IOHanalyzer, or as folders for COCO's cocopp."""
    from ioh_mutations.logs import coco_out, iohprofiler_out
    from ioh_mutations.store.reader import Store
    from ioh_mutations.text.progress import notify

    exports = {"iohanalyzer": iohprofiler_out.export_iohanalyzer, "coco": coco_out.export_coco}
    target = to.strip().lower()
    if target not in exports:
        raise unknown("format", to, exports)
    store = Store.open(folder.expanduser())
    notify(f"Exporting {folder} …")
    for path in exports[target]([store], out.expanduser()):
        print(printable(str(path)))
    for warning in store.warnings() + (coco_out.notes(store) if target == "coco" else []):
        notify(f"Warning: {warning}")
    if target == "iohanalyzer":
        notify(iohprofiler_out.RANGE_NOTE)
