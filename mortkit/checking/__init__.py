"""A first look at data (lesson 16). Read report, then detect, and then advice."""

from mortkit.checking.report import check_data

__all__ = ["check_data"]
