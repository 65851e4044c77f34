"""The workbench. Read plan (the analysis), then picture, data (its source), preview and panel."""

from mortkit.explorers.workbench.panel import workbench
