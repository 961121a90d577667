"""The type of the figures: STIX, which is like Times and comes with matplotlib.

A PDF file embeds the letters that it uses, and matplotlib cuts them out of the font anew for each file. With the whole
font that takes longer than drawing the figure. So the common letters are first copied to a small font, once.
"""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

import matplotlib
from fontTools import subset
from matplotlib.font_manager import fontManager

_WHOLE_FONTS = ["STIXGeneral", "DejaVu Sans"]
_SMALL_FONT = "mtzbench serif"
_FILES = ("STIXGeneral.ttf", "STIXGeneralBol.ttf")
_COMMON_LETTERS = "".join(map(chr, range(32, 127))) + "\u2212\u2013…"
_FAMILY_NAME = 1  # the number of that record in a font's table of names


@cache
def font_families() -> list[str]:
    """Return the families in which matplotlib looks for a letter, in order. The first call makes the small font."""
    try:
        folder = tempfile.mkdtemp(prefix="mtzbench-fonts-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for name in _FILES:
            _write_small_font(Path(matplotlib.get_data_path(), "fonts", "ttf", name), Path(folder, name))
    except OSError:  # some distributions keep matplotlib's fonts elsewhere
        return _WHOLE_FONTS
    for name in _FILES:
        fontManager.addfont(Path(folder, name))
    return [_SMALL_FONT, *_WHOLE_FONTS]


def _write_small_font(source: Path, target: Path) -> None:
    options = subset.Options(layout_features=[], hinting=False, name_IDs=["*"], notdef_outline=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "FFTM"]
    with subset.load_font(source, options) as font:
        subsetter = subset.Subsetter(options)
        subsetter.populate(text=_COMMON_LETTERS)
        subsetter.subset(font)
        for record in font["name"].names:
            if record.nameID == _FAMILY_NAME:
                record.string = _SMALL_FONT
        font.save(target)
