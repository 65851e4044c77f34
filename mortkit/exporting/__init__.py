"""Taking results away, as tables and figures. Read files, contents, formats, then remedies."""

from mortkit.exporting.files import export

__all__ = ["export"]
