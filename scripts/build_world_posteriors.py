"""Remake data/posteriors/ from WPP 2019, whose folder MORTKIT_DATA must name."""

import json

import mortkit as mk
from mortkit.models.bayesian.world import FOLDER

if __name__ == "__main__":
    un = mk.WPP(mk.papers.require("un-bayesian")["wpp2019"])
    fit_until = mk.papers.borrow("un-bayesian", "fit_until").fit_until
    for name, year in {"wpp2019": 2020, "wpp2019-to-1995": 1995}.items():
        fit, gap = fit_until(un, year)
        fit.world.source = f"females of WPP 2019, {fit.world.source}"
        fit.world.save(FOLDER / f"{name}.json")
        saved = {"last_year": fit.world.last_year, **gap.parameters.round(6).to_dict()}
        (FOLDER / f"{name}-gap.json").write_text(json.dumps(saved, indent=0) + "\n", "utf-8")
        print(fit, gap, sep="\n")
