"""Ungrouping. Read splitting, and then composite_link, which fits its curves."""

from mortkit.smoothing.ungroup.splitting import ungroup
