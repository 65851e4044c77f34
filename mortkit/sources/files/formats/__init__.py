"""What is particular to one provider's files.

hmd, hmd_title    the Human Mortality Database's text, taken straight to tables
eurostat, wpp     Eurostat's and the UN's tables
providers         what the general stages may ask about whoever made a table
statistical       the files of R, Stata and Parquet
"""
