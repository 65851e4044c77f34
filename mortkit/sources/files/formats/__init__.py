"""What is particular to one provider's files.

hmd, hmd_title    the Human Mortality Database's text, taken straight from stage 2 to stage 8
eurostat, wpp     Eurostat's and the UN's tables, which pass through every stage
"""
