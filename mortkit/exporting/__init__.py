"""Taking results away, as tables and figures. Read files, then contents, and then formats."""

from mortkit.exporting.files import export

__all__ = ["export"]
