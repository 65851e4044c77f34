"""Filling the database. Read in this order:

request             `fetch`, the public call
downloads, local    getting files: from a provider, or from your zip or folder
web, login          requests that are tried again; the Human Mortality Database's account
install, store      checking the files; putting them in place, all or nothing
"""

from mortkit.sources.fetching.request import fetch
