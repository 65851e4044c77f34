"""Reading your own files. `reading` holds the public calls, and `parsing` runs the stages:

    stage1_open        a path, an open file or a gzip    to bytes
    stage2_decode      bytes                             to text
    stage3_split       text, a workbook or a DataFrame   to sheets of cells
    stage4_header      a sheet                           to its header, and which way round it is
    stage5_columns     headings and titles               to what each column holds
    stage6_records     cells                             to one record for each number
    stage7_tables      records                           to tables of ages by years
    stage8_roles       tables                            to which is deaths, and which exposures
    stage9_assemble    those                             to a `Mortality`

They share hints (what the user says), words and numbers (what a cell says) and table (what stage 7
makes). What is particular to one provider is in formats/.
"""

from mortkit.sources.files.formats.hmd_title import Title, parse_title
from mortkit.sources.files.formats.wpp import wpp_countries
from mortkit.sources.files.hints import Hints
from mortkit.sources.files.reading import populations, populations_in, read, read_all, read_table
from mortkit.sources.files.stage1_open import File
from mortkit.sources.files.stage2_decode import decode
from mortkit.sources.files.stage9_assemble import assemble, credit
from mortkit.sources.files.table import Table
