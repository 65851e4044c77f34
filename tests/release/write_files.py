"""Write what users store, from the bundled data: python write_files.py FOLDER, under a release.

The counts in the database are Denmark's, laid out as each provider's files and under their names.
"""

import os
import runpy
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import mortkit as mk

FIXTURES = runpy.run_path(str(Path(__file__).parents[1] / "sources/fetching" / "conftest.py"))


def exports(folder):
    women, men = (mk.example("denmark", sex).select((2003, 2012), (85, None), 95) for sex in "fm")
    results = {
        "counts": women,
        "both-sexes": [women, men],
        "rates": mk.example("usa", "male").select((2018, 2019), open_age=100).group("abridged"),
        "cut-period": mk.example("denmark", "male").select((2005, 2009), (60, 79)).group(5, 5),
        "forecast": mk.method("LM").fit(women).forecast(2),
    }
    for name, result in results.items():
        for ending in ("csv", "xlsx"):
            mk.export(result, folder / f"{name}.{ending}")


def database(folder):
    os.environ["MORTKIT_DATA"] = str(folder)
    counts = FIXTURES["counts"].__wrapped__()
    pair = FIXTURES["pair"].__wrapped__(counts)
    for files in (pair(), pair("", codes=["SWE"]), FIXTURES["wpp_files"].__wrapped__(counts)):
        with tempfile.TemporaryDirectory() as download:
            for name, content in files.items():
                Path(download, name).write_bytes(content)
            mk.fetch(download)


def workbench(folder):
    sexes = [mk.example("denmark", sex).select((1998, 2012), (85, None), 95) for sex in "fm"]
    text = "".join(each.to_frame().to_csv(index=False, header=each is sexes[0]) for each in sexes)
    bench = mk.explorers.workbench(methods=["LM", "LL"])
    bench.controls["upload"].value = [
        {"name": "danes.csv", "type": "text/csv", "size": len(text)}
        | {"last_modified": datetime.now(UTC), "content": memoryview(text.encode())}
    ]
    for name, value in {"sex": "female", "held_out": 3, "horizon": 2}.items():
        bench.controls[name].value = value
    bench.run()
    bench.save(folder)


if __name__ == "__main__":
    target = Path(sys.argv[1])
    (target / "exports").mkdir(parents=True)
    exports(target / "exports")
    database(target / "database")
    workbench(target / "workbench")
    e0 = mk.example_life_expectancy().iloc[:, :20]
    fit = mk.BayesianLifeExpectancy(warmup=200, iterations=200).fit(e0)
    fit.world.save(target / "world.json", draws=20)
    own = mk.BayesianLifeExpectancy(world=target / "world.json").fit(e0.iloc[:, :3])
    own.forecast(20).median.to_csv(target / "world-projection.csv")
