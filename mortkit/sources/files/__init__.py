"""Reading your own files. `reading` holds the public calls, and `parsing` runs the stages:

    stage1_open        a path or an open file, packed or not    to bytes
    stage2_decode      bytes                                    to text
    stage3_split       text, a workbook or a DataFrame          to sheets of cells
    stage4_header      a sheet                                  to its header, and its way round
    stage5_blocks      the rows below                           to blocks of data, with captions
    stage6_columns     headings, in one row or several          to what each column holds
    stage7_records     cells                                    to one record for each number
    stage8_tables      records                                  to tables of ages by years
    stage9_assemble    those                                    to a `Mortality`

They share hints (what the user says); words, labels and numbers (what a cell says); roles (what
the size of numbers says); seen (what a message shows); and table (what stage 8 makes). large splits
a big table by population before stage 5, and open_ages helps stage 8. What is particular to one
provider or program is in formats/.
"""

from mortkit.sources.files.formats.hmd_title import Title, parse_title
from mortkit.sources.files.formats.wpp import wpp_countries
from mortkit.sources.files.hints import Hints
from mortkit.sources.files.layout import Layout
from mortkit.sources.files.reading import (
    populations,
    populations_in,
    preview,
    read,
    read_all,
    read_table,
)
from mortkit.sources.files.seen import Seen, WayOut
from mortkit.sources.files.stage1_open import File
from mortkit.sources.files.stage2_decode import decode
from mortkit.sources.files.stage3_split import from_text
from mortkit.sources.files.stage9_assemble import assemble, credit
from mortkit.sources.files.table import Table
