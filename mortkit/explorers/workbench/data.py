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
from mortkit.errors import DataError, require_choice
from mortkit.explorers.controls import choice, look
from mortkit.explorers.workbench.plan import Source
from mortkit.lifetable import INFANT_RULES, normalise_sex
from mortkit.mortality import Mortality
from mortkit.sources.files import Hints

_UPLOAD, _PATH, _GIVEN = ("upload", ""), ("path", ""), ("given", "")
_UNSET = "as in the file"
_SEXES = {"female": "female", "male": "male", "total": "total", _UNSET: ""}
_ARGUMENTS = ("population", *Hints.__annotations__, "name", "infant_rule")
_SUGGESTIONS = {
    "holds": ("deaths", "exposures", "1 January", "rates", "probabilities"),
    "decimal": (".", ","),
    "per": ("1", "1000", "100000"),
    "infant_rule": tuple(INFANT_RULES),
}
_EXAMPLES = {
    "holds": 'as rates, or ("deaths", "exposures")',
    "columns": 'as {"alder": "age"}',
    "sexes": 'as {1: "male", 2: "female"}',
    "per": "as 1000",
    "infant_rule": "andreev-kingkade",
}


class DataPanel:
    """Gives a `Source`. Each keyword of `mk.read` has a control, shown when a file is chosen."""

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
                "The workbench takes a file's name or an mk.Mortality. Use mk.read first."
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
            "upload": widgets.FileUpload(description="Upload", multiple=True),
        } | {f"read_{name}": widget for name, widget in self._reading.items()}
        self._names, self._forget = widgets.Label(), widgets.Button(description="Clear")
        self._forget.on_click(lambda _: self._keep([], clear=True))
        wrap = {"flex_flow": "row wrap"}
        self._options = widgets.Accordion(
            [widgets.Box([*self._reading.values()], layout=wrap)],
            titles=["How to read the file: the arguments of mk.read"],
        )
        shown = [
            self.controls[name] for name in ("source", "sex", "country", "file", "second_file")
        ]
        uploading = widgets.HBox([self.controls["upload"], self._forget, self._names])
        self.widget = widgets.VBox([widgets.Box(shown, layout=wrap), uploading, self._options])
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
            raise DataError("Press Upload." if chosen == _UPLOAD else "Type a file's name.")
        if len(files) > 2:
            raise DataError("Give one file, or two. Press Clear and upload again.")
        for name, widget in self._reading.items():
            if (value := _value(name, widget.value)) != "":
                options[name] = value
        return Source("read", files, options, uploaded=chosen == _UPLOAD)

    def load(self) -> Mortality:
        """The data. If the reader's message names an argument, its controls unfold."""
        try:
            return self.source().load()
        except DataError as error:
            if "population=" in str(error):
                self._suggest_populations()
            if any(f"{name}=" in str(error) for name in self._reading):
                self._options.selected_index = 0
            raise

    def _suggest_populations(self) -> None:
        with suppress(DataError):
            source = self.source()
            hints = {k: v for k, v in source.options.items() if k in Hints.__annotations__}
            self._reading["population"].options = sources.populations(source.arguments[0], **hints)

    def _received(self, change: Any) -> None:
        if change["new"]:
            # A second file joins a lone first one; anything else starts afresh.
            self._keep(change["new"], clear=len(self._uploaded) + len(change["new"]) > 2)
            self.controls["upload"].value = ()  # or the same file could not be sent again

    def _keep(self, files: Any, clear: bool) -> None:
        if clear:
            self._uploaded.clear()
        is_fresh = not self._uploaded
        for file in files:
            name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", file["name"]).strip(". ")[-120:] or "data"
            path = Path(tempfile.mkdtemp(dir=self._uploads.name), name)
            path.write_bytes(file["content"])
            self._uploaded[name] = str(path)
        self._quiet = True
        self.controls["source"].value = _UPLOAD
        if is_fresh:  # what settled the last file could misread this one
            self._reading["population"].options = ()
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
            (self._options, chosen in (_UPLOAD, _PATH)),
            (self._forget, bool(self._uploaded)),
        ):
            widget.layout.display = None if applies else "none"
        self._names.value = ", ".join(self._uploaded) or "One file or two, up to 10 MB at a time."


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
            **look(name) | {"layout": {"width": "48%", "min_width": "40ch"}},
        )
        for name in _ARGUMENTS
    }


def _value(name: str, typed: str) -> Any:
    """What was typed, as text or, where a message would show one, as a number, tuple or dict."""
    typed = typed.strip().removeprefix(f"{name}=")
    if name not in ("columns", "sexes", "per") and not (name == "holds" and "," in typed):
        return typed[1:-1] if re.fullmatch(r"([\"']).*\1", typed) else typed
    try:
        value = ast.literal_eval(typed) if typed else ""
    except (ValueError, SyntaxError, TypeError):
        value = None
    wanted = {"per": int | float, "holds": tuple | list}.get(name, dict)
    if typed and not isinstance(value, wanted):  # type: ignore[arg-type]
        raise DataError(f"{name}={typed} cannot be read. Write it {_EXAMPLES[name]}.")
    return value


def _text(label: str, value: str, placeholder: str) -> widgets.Widget:
    return widgets.Text(value, placeholder=placeholder, continuous_update=False, **look(label))
