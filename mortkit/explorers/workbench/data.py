"""The workbench's first step: controls that say where the data are and how to read them."""

import ast
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from mortkit import sources
from mortkit.errors import DataError, collect_warnings, require_choice
from mortkit.explorers.controls import choice, look
from mortkit.explorers.page import note_html
from mortkit.explorers.widget_versions import take_files
from mortkit.explorers.workbench.plan import Source
from mortkit.explorers.workbench.preview import Preview
from mortkit.lifetable import INFANT_RULES, normalise_sex
from mortkit.mortality import Mortality
from mortkit.notes import Advice, Code
from mortkit.sources.files import Hints, preview

_UPLOAD, _PATH, _GIVEN = ("upload", ""), ("path", ""), ("given", "")
_UNSET = "as in the file"
_BUTTON = {"width": "auto", "flex": "none"}
_LITERALS: dict[str, Any] = {"columns": dict, "sexes": dict, "per": int | float, "year": int}
_LITERALS |= dict.fromkeys(("years", "holds"), tuple | list)
_SEXES = {"female": "female", "male": "male", "total": "total", _UNSET: ""}
_ARGUMENTS = ("population", *Hints.__annotations__, "name", "infant_rule")
_SUGGESTIONS = {
    "holds": ("deaths", "exposures", "1 January", "31 December", "rates", "probabilities"),
    "decimal": (".", ","),
    "sexes": ('{1: "male", 2: "female"}', '{1: "female", 2: "male"}', '{0: "female", 1: "male"}'),
    "per": ("1", "1000", "100000"),
    "infant_rule": tuple(INFANT_RULES),
}
_EXAMPLES = {
    "holds": 'as rates, or ("deaths", "exposures")',
    "columns": 'as {"wiek": "age"}',
    "sexes": 'as {1: "male", 2: "female"}',
    "per": "as 1000",
    "year": "as 2020",
    "years": "as (2000, 2020)",
    "infant_rule": "andreev-kingkade",
}


class DataPanel:
    """Gives a `Source`. `widget` chooses it, and `options` has the keywords of `mk.read`."""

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
        self._uploads = tempfile.TemporaryDirectory()
        self._uploaded: dict[str, str] = {}
        self._changed: Callable[[], None] = lambda: None
        self._quiet = False
        offered = {f"{given.name} (yours)": _GIVEN} if given else {}
        offered |= {
            "Files that I upload": _UPLOAD,
            "Files on this computer": _PATH,
        } | _populations()
        start = _GIVEN if given else _PATH if files else ("example", "denmark")
        sex = reading.pop("sex", None if files else given.sex if given else "female")
        self._reading = _reading_controls(reading)
        paths = [*map(str, files), "", ""]
        self.controls: dict[str, Any] = {
            "source": choice("Data", offered, start),
            "sex": choice("Sex", _SEXES, normalise_sex(sex) if sex else ""),
            "country": choice("Country", sources.example_countries(), "Japan"),
            "file": _text("File", paths[0], "deaths.csv"),
            "second_file": _text("Second file", paths[1], "exposures, if they are apart"),
            "upload": widgets.FileUpload(description="Upload", multiple=True, layout=_BUTTON),
        } | {f"read_{name}": widget for name, widget in self._reading.items()}
        self._names = widgets.HTML()
        self._forget = widgets.Button(description="Clear", layout=_BUTTON)
        self._forget.on_click(lambda _: self._keep([]))
        self.preview = Preview(self._choose_column)
        typed = [widget for name, widget in self._reading.items() if name != "columns"]
        self.options = widgets.VBox(
            [self.preview.widget, widgets.Box(typed, layout={"flex_flow": "row wrap"})]
        )
        shown = [
            self.controls[name] for name in ("source", "sex", "country", "file", "second_file")
        ]
        uploading = widgets.HBox([self.controls["upload"], self._forget, self._names])
        self.widget = widgets.VBox([*shown, uploading])
        self._show_what_applies()
        for name, widget in self.controls.items():
            widget.observe(self._received if name == "upload" else self._moved, "value")

    def on_change(self, callback: Callable[[], None]) -> None:
        self._changed = callback

    def source(self) -> Source:
        kind, key = chosen = self.controls["source"].value
        sex = self.controls["sex"].value
        options: dict[str, Any] = {"sex": sex} if sex else {}
        if chosen == _GIVEN:
            return Source(given=self._given)
        if key == "world":
            options["country"] = self.controls["country"].value
        if key:
            return Source(kind, (key,), options)
        typed = (self.controls[name].value.strip() for name in ("file", "second_file"))
        files = tuple(self._uploaded.values() if chosen == _UPLOAD else filter(None, typed))
        if not files:
            raise DataError(
                "No file has been given.",
                Advice("Press Upload" if chosen == _UPLOAD else "Type a file's name"),
            )
        if len(files) > 2:
            raise DataError(
                f"There are {len(files)} files, and the workbench takes one file, or two.",
                Advice("Press Clear and upload again"),
            )
        for name, widget in self._reading.items():
            if (value := _value(name, widget.value)) != "":
                options[name] = value
        return Source("read", files, options, uploaded=chosen == _UPLOAD)

    def load(self) -> Mortality:
        source = self.source()
        hints = {k: v for k, v in source.options.items() if k in Hints.__annotations__}
        if source.function == "read":
            own = {k: v for k, v in hints.items() if k != "holds" or len(source.arguments) == 1}
            # After a wrong choice the reader may not get far, and the dropdowns must stay.
            if seen := [each for file in source.arguments if (each := preview(file, **own))]:
                self.preview.show(seen, hints.get("columns", {}))
        try:
            return source.load()
        except DataError as error:
            if error.kind == "which population":
                with suppress(DataError):
                    self._reading["population"].options = sources.populations(
                        *source.arguments, **hints
                    )
            raise

    def _choose_column(self, heading: str, role: str) -> None:
        control = self._reading["columns"]
        chosen = (_value("columns", control.value) or {}) | {heading: role}
        control.value = str({name: each for name, each in chosen.items() if each} or "")

    def _received(self, change: Any) -> None:
        if change["new"]:
            self._keep(take_files(self.controls["upload"]))

    def _keep(self, files: list[tuple[str, bytes]]) -> None:
        earlier, self._uploaded = self._uploaded, {}
        for given, content in files:
            name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", given).strip(". ")[-120:] or "data"
            path = Path(tempfile.mkdtemp(dir=self._uploads.name), name)
            path.write_bytes(content)
            self._uploaded[name] = str(path)
        both = earlier | self._uploaded
        is_fresh = not (
            len(earlier) == len(files) == 1 and len(both) == 2 and all(map(_is_half, both.values()))
        )
        self._uploaded = self._uploaded if is_fresh else both
        self._quiet = True
        self.controls["source"].value = _UPLOAD
        if is_fresh:  # what settled the last file could misread this one
            self._reading["population"].options = ()
            self.preview.show([], {})
            self.controls["sex"].label = _UNSET
            for widget in self._reading.values():
                widget.value = ""
        self._quiet = False
        self._moved(None)

    def _moved(self, _: object) -> None:
        if not self._quiet:
            self._show_what_applies()
            self._changed()

    def _show_what_applies(self) -> None:
        chosen, controls = self.controls["source"].value, self.controls
        for widget, applies in (
            (controls["sex"], chosen != _GIVEN),
            (controls["country"], chosen == ("example", "world")),
            (controls["file"], chosen == _PATH),
            (controls["second_file"], chosen == _PATH),
            (self.options, chosen in (_UPLOAD, _PATH)),
            (self._forget, bool(self._uploaded)),
        ):
            widget.layout.display = None if applies else "none"
        self._names.value = note_html(", ".join(self._uploaded) or "One file or two, up to 10 MB")


def _is_half(file: str) -> bool:
    """Whether a file holds counts that need a second file. Only such uploads are joined."""
    try:
        with collect_warnings():
            sources.read_all(file)
    except DataError as error:
        return error.kind == "half a pair"
    return False


def _populations() -> dict[str, tuple[str, str]]:
    offered = {}
    for key, entry in sources.examples().drop("gapminder").iterrows():
        name = "UN countries" if key == "world" else sources.example(key, "female").name
        offered[f"{name}, {entry['years']}"] = "example", str(key)
    installed = sources.available()["name"].items()
    return offered | {f"{name} ({code})": ("load", str(code)) for code, name in installed}


def _reading_controls(values: dict[str, Any]) -> dict[str, widgets.Combobox]:
    for name in values:
        require_choice("option", name, ["sex", *_ARGUMENTS])
    return {
        name: widgets.Combobox(
            str(values.get(name) or ""),
            options=_SUGGESTIONS.get(name, ()),
            placeholder=_EXAMPLES.get(name, _UNSET),
            continuous_update=False,
            description=name,
            layout={"width": "98%" if name in ("population", "holds", "sexes") else "48%"},
        )
        for name in _ARGUMENTS
    }


def _value(name: str, typed: str) -> Any:
    """What was typed, as text or, where a message would show one, as a number, tuple or dict."""
    typed = typed.strip().removeprefix(f"{name}=")
    if name not in _LITERALS or (name == "holds" and "," not in typed):
        return typed[1:-1] if re.fullmatch(r"([\"']).*\1", typed) else typed
    try:
        value = ast.literal_eval(typed) if typed else ""
    except (ValueError, SyntaxError, TypeError):
        value = None
    if typed and not isinstance(value, _LITERALS[name]):
        raise DataError(f"{name}={typed} cannot be read.", Advice(f"Write it {_EXAMPLES[name]}"))
    return value


def _text(label: str, value: str, placeholder: str) -> widgets.Widget:
    return widgets.Text(value, placeholder=placeholder, continuous_update=False, **look(label))
