"""The ledger of five papers' tables, which notebooks/papers/ computes, and what those need.

Read in this order:

    catalogue, tolerances    what was printed, and how close we must come
    stored, judging          our values, and their status
    comparison, matches      a table beside print; what its matches prove
    installed, work          a notebook's data; its work, in parallel
    cells, recording, runner running the cells of a notebook that a table needs
    own_studies              results of our own
"""

from mortkit.papers.comparison import compare, show
from mortkit.papers.installed import require
from mortkit.papers.judging import ledger
from mortkit.papers.matches import audit
from mortkit.papers.own_studies import collect, studies, study
from mortkit.papers.runner import borrow, reproduce
from mortkit.papers.work import each

__all__ = [
    "audit",
    "borrow",
    "collect",
    "compare",
    "each",
    "ledger",
    "reproduce",
    "require",
    "show",
    "studies",
    "study",
]
