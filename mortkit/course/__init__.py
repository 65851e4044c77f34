"""Handing the course out: copying lays it out, lab opens it, and handouts makes web pages."""
