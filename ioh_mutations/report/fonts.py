"""A small copy of matplotlib's font, for when many PDFs are written.

Each PDF embeds the glyphs that it uses. Picking them from the whole font takes longer than drawing
the figure.
"""

import atexit
import functools
import shutil
import tempfile
from pathlib import Path

from fontTools import subset
from matplotlib import font_manager, get_data_path

WHOLE = "DejaVu Sans"
_SMALL = "DejaVu Sans, abridged"
_FILES = {400: "DejaVuSans.ttf", 700: "DejaVuSans-Bold.ttf"}  # by weight
_CHARACTERS = "".join(map(chr, range(32, 127))) + "±…−σ⁻⁰¹²³⁴⁵⁶⁷⁸⁹"


@functools.cache
def quick_families() -> tuple[str, ...]:
    """The small font, and the whole one for the characters that it lacks."""
    options = subset.Options(layout_features=[], legacy_kern=True, notdef_outline=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    try:
        folder = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for weight, name in _FILES.items():
            with subset.load_font(Path(get_data_path(), "fonts", "ttf", name), options) as font:
                cutter = subset.Subsetter(options)
                cutter.populate(text=_CHARACTERS)
                cutter.subset(font)
                font.save(folder / name)
            entry = font_manager.FontEntry(
                str(folder / name), name=_SMALL, weight=weight, size="scalable"
            )
            font_manager.fontManager.ttflist.append(entry)
    except OSError:  # the whole font is only slower
        return (WHOLE,)
    return _SMALL, WHOLE
