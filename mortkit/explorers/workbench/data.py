"""The workbench's first step: controls that say where the data are and how to read them."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from mortkit import sources
from mortkit.errors import DataError, collect_warnings, require_choice, warn
from mortkit.explorers.controls import choice, look
from mortkit.explorers.workbench import boxes
from mortkit.explorers.workbench.place import HINTS, Place
from mortkit.explorers.workbench.plan import Source
from mortkit.explorers.workbench.uploading import MOST_MEGABYTES
from mortkit.explorers.workbench.wording import DEATHS, POPULATION
from mortkit.lifetable import normalise_sex
from mortkit.mortality import Mortality
from mortkit.notes import Advice, Code, Note
from mortkit.sources.files import Layout, preview

_FILES, _GIVEN = ("upload", ""), ("given", "")
_SEXES = {"female": "female", "male": "male", "total": "total", boxes.UNSET: ""}
_AT_RISK = ("exposures", "population", "december")


class _Sources(widgets.Dropdown):  # type: ignore[misc]
    """Programs may still choose typed paths, which were once a source of their own."""

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, _FILES if (name, value) == ("value", ("path", "")) else value)


class DataPanel:
    """Gives a `source`. `widget` chooses it, and `options` says how its files are to be read."""

    def __init__(
        self,
        data: str | os.PathLike[str] | Mortality | None,
        second_file: str | os.PathLike[str] | None,
        reading: dict[str, Any],
    ) -> None:
        given = self._given = data if isinstance(data, Mortality) else None
        files = [] if given else [each for each in (data, second_file) if each is not None]
        if not all(isinstance(each, str | os.PathLike) for each in files):
            raise DataError(
                "The workbench takes a file's name or an mk.Mortality.",
                Advice("Use", Code("mk.read"), "first"),
            )
        for name in reading:
            require_choice("option", name, ["sex", "layout", *HINTS, *boxes.OF_THE_DATA])
        self.source = Source()
        self._changed: Callable[[], None] = lambda: None
        self._is_quiet = False
        self._last_files = ["", ""]
        self._left_over: Place | None = None
        self._too_many = 0
        told = self._file_changed, self._moved
        self.places = (
            Place(DEATHS, f"uploads up to {MOST_MEGABYTES} MB", *told, self._share_out),
            Place(POPULATION, "if it is in a file of its own", *told),
        )
        self._boxes = {name: boxes.box(name) for name in boxes.OF_THE_DATA}
        # These are not shown. Programs set them, to give a hint for both files.
        self._for_both = {name: boxes.box(name) for name in HINTS}
        offered = {f"{given.name} (yours)": _GIVEN} if given else {}
        offered |= {"My own files": _FILES} | _populations()
        start = _GIVEN if given else ("example", "denmark")
        deaths, population = self.places
        self.controls: dict[str, Any] = {
            "source": _Sources(options=list(offered.items()), value=start, **look("Data")),
            "sex": choice("Sex", _SEXES, given.sex if given else "female"),
            "country": choice("Country", sources.example_countries(), "Japan"),
            "file": deaths.path,
            "second_file": population.path,
            "upload": deaths.uploader.button,
            "second_upload": population.uploader.button,
        } | {f"read_{name}": box for name, box in (self._for_both | self._boxes).items()}
        choosing = [self.controls[name] for name in ("source", "sex", "country")]
        self.widget = widgets.VBox([*choosing, deaths.widget, population.widget])
        shared = boxes.side_by_side(list(self._boxes.values()))
        shared.layout.margin = "0.8em 0"
        self.options = widgets.VBox(
            [deaths.table, population.table, shared, deaths.options, population.options]
        )
        for widget in [*choosing, *self._boxes.values()]:
            widget.observe(self._moved, "value")
        for name, box in self._for_both.items():
            box.observe(partial(self._hint_both, name), "value")
        self._start_with(files, reading)

    @property
    def has_files(self) -> bool:
        """Whether the data come from the user's files."""
        return self.controls["source"].value == _FILES and any(e.file for e in self.places)

    @property
    def origin(self) -> tuple[Any, ...]:
        """What tells these data from others, whatever the sex."""
        chosen = (self.controls[name].value for name in ("source", "country", "read_population"))
        return (*chosen, *(place.file for place in self.places))

    def on_change(self, callback: Callable[[], None]) -> None:
        self._changed = callback

    def load(self) -> Mortality:
        kind, key = chosen = self.controls["source"].value
        sex = self.controls["sex"].value
        options: dict[str, Any] = {"sex": sex} if sex else {}
        if key == "world":
            options["country"] = self.controls["country"].value
        if chosen == _GIVEN:
            self.source = Source(given=self._given)
        elif key:
            self.source = Source(kind, (key,), options)
        else:
            self.source = self._titled(self._from_files(options))
            self._warn_of_left_over()
        return self.source.load()

    def _start_with(self, files: list[Any], reading: dict[str, Any]) -> None:
        stated = reading.pop("layout", None)
        layouts = stated if isinstance(stated, tuple | list) else [stated]
        if stated is not None and (
            len(layouts) != len(files) or not all(isinstance(e, Layout | None) for e in layouts)
        ):
            raise DataError(
                "layout= takes one mk.Layout for one file, and a pair for two.",
                Advice("For two, write", Code("layout=(first, second)")),
            )
        if files:
            self.controls["sex"].value = ""
        for place, file in zip(self.places, files, strict=False):
            place.path.value = str(file)
        for place, layout in zip(self.places, layouts, strict=False):
            place.given = layout
        if "sex" in reading:
            sex = reading.pop("sex")
            self.controls["sex"].value = normalise_sex(sex) if sex else ""
        for name, value in reading.items():
            self.controls[f"read_{name}"].value = str(value or "")
        self._moved()

    def _from_files(self, options: dict[str, Any]) -> Source:
        if self._too_many:
            raise DataError(
                f"There are {self._too_many} files, and the workbench takes one file, or two.",
                Advice("Press Upload again"),
            )
        refusals = []
        for place in self.places:  # a fault in one must not keep the other from being shown
            try:
                place.look(options.get("sex", ""))
            except DataError as error:
                refusals.append(error)
        if refusals:
            raise refusals[0]
        if not self.places[0].file:
            raise DataError(
                f'There is no file under "{DEATHS}".', Advice("Press Upload there, or type a path")
            )
        filled = [place for place in self.places if place.file]
        options = options | boxes.values_in(self._boxes) | _how_to_read(filled)
        uploaded = tuple(place.uploaded for place in filled if place.uploaded)
        return Source("read", tuple(place.file for place in filled), options, uploaded=uploaded)

    def _titled(self, source: Source) -> Source:
        """Offer the files' populations; if they name none, the file's name is the title."""
        apart = ("sex", "population", "name", "infant_rule")
        hints = {name: value for name, value in source.options.items() if name not in apart}
        with suppress(DataError), collect_warnings():  # reading the files says the same
            names = sources.populations(*source.arguments, **hints)
            self._boxes["population"].options = names
            if not (names or {"name", "population"} & set(source.options)):
                title = Path(source.arguments[0]).stem
                return replace(source, options={**source.options, "name": title})
        return source

    def _warn_of_left_over(self) -> None:
        if place := self._left_over:
            problem = f'{Path(place.file).name}, under "{place.title}", came with an earlier file.'
            warn(Note("reading", problem, Advice("Remove or replace it if it does not belong")))

    def _file_changed(self, place: Place) -> None:
        at = self.places.index(place)
        other = self.places[1 - at]
        was_paired = self._last_files[at] and other.file and self._left_over is not place
        self._left_over = other if was_paired else None
        # What was set before a first path is typed was meant for that file.
        starts_afresh = bool(place.uploaded or self._last_files[at])
        self._last_files[at] = place.file
        self._too_many = 0
        with self._as_one_change():
            self.controls["source"].value = _FILES
            for box in self._for_both.values():
                box.value = ""
            if at == 0 and starts_afresh:  # what settled the last data could misread these
                self.controls["sex"].value = ""
                self._boxes["population"].options = ()
                for box in self._boxes.values():
                    box.value = ""

    def _share_out(self, files: list[tuple[str, bytes]]) -> None:
        """Two files in one upload fill both places."""
        with self._as_one_change():
            if len(files) > len(self.places):
                self.controls["source"].value = _FILES
                self._too_many = len(files)
                return
            self.places[0].keep(*files[0])
            ordered = files[::-1] if _counts_people(self.places[0].file) else files
            for place, file in zip(self.places, ordered, strict=True):
                place.keep(*file)
            self._left_over = None

    def _hint_both(self, name: str, change: Any) -> None:
        if self._is_quiet:  # a new file clears these, and the other file keeps its hints
            return
        texts = [change["new"]] * 2
        if name == "holds" and self.places[1].file:
            with suppress(DataError):  # the boxes will report it
                pair = boxes.value_of(name, change["new"])
                texts = list(map(str, pair)) if isinstance(pair, tuple | list) else texts
        with self._as_one_change():
            for place, text in zip(self.places, texts, strict=False):
                place.boxes[name].value = text

    @contextmanager
    def _as_one_change(self) -> Iterator[None]:
        was_quiet, self._is_quiet = self._is_quiet, True
        try:
            yield
        finally:
            self._is_quiet = was_quiet
        self._moved()

    def _moved(self, _: object = None) -> None:
        if self._is_quiet:
            return
        chosen = self.controls["source"].value
        for widget, applies in (
            (self.controls["sex"], chosen != _GIVEN),
            (self.controls["country"], chosen == ("example", "world")),
            (self.options, self.has_files),
        ):
            widget.layout.display = "" if applies else "none"
        self._changed()


def _how_to_read(places: list[Place]) -> dict[str, Any]:
    """Hints, as long as one set serves every file and no column is edited; or else layouts."""
    hints = [place.hints() for place in places]
    if not any(place.is_edited for place in places):
        holds = [each.pop("holds") for each in hints if "holds" in each]
        if hints[0] == hints[-1] and len(holds) in (0, len(places)):
            return hints[0] | ({"holds": _one_or_pair(holds)} if holds else {})
    layouts = [place.layout if place.is_edited or place.hints() else None for place in places]
    if any(layouts):
        return {"layout": _one_or_pair(layouts)}
    return {name: value for each in hints for name, value in each.items() if name != "across"}


def _one_or_pair(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else tuple(values)


def _counts_people(file: str) -> bool:
    with collect_warnings():
        seen = preview(file)
    return bool(seen and any(taken.endswith(_AT_RISK) for taken in seen.taken))


def _populations() -> dict[str, tuple[str, str]]:
    offered = {}
    for key, entry in sources.examples().drop("gapminder").iterrows():
        name = "UN countries" if key == "world" else sources.example(key, "female").name
        offered[f"{name}, {entry['years']}"] = "example", str(key)
    installed = sources.available()["name"].items()
    return offered | {f"{name} ({code})": ("load", str(code)) for code, name in installed}
