"""Handing the course out: lab opens it in JupyterLab, and handouts writes it as web pages."""
