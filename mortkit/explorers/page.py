"""What an explorer puts on the page: its texts, and a still picture for when it has no kernel."""

import base64
import html
import re
from typing import Any

from IPython.display import display

STILL_NOTE = "A still picture: its controls are missing. Run this cell in JupyterLab to wake them."

# A saved widget cannot be drawn without its kernel. So the still is always in the notebook, and
# these rules hide whichever of the two is of no use.
_STILL = """<div class="still-{id}"><style>
body:has({live}) .still-{id}, .jp-OutputArea-child:has({live}) + :has(.still-{id}),
.jp-OutputArea-child:has(+ * .still-{id}):not(:has({live})) {{display: none !important}}
</style>{picture}<p><em>{note}</em></p></div>"""
_ADVICE = re.compile(r"\w=|[a-z_]{2}\(|\bmk\.|\w_\w|^Forecast fewer")
_COUNT_OF_WARNINGS = re.compile(r"^.*see \.warnings\. The first: |^There were more warnings.*")


def show(widget: Any, picture: bytes | None, description: str) -> None:
    """Display the live `widget`, and the `picture` for viewers that cannot."""
    widget.add_class(f"live-{widget.model_id}")
    display(widget, include=["application/vnd.jupyter.widget-view+json"])
    still: dict[str, Any] = {"text/plain": f"{description}\n{STILL_NOTE}"}
    shown = alert_html(description)
    if picture:
        still["image/png"] = encoded = base64.b64encode(picture).decode()
        shown = f'<img alt="{html.escape(description)}" src="data:image/png;base64,{encoded}">'
    live = f".live-{widget.model_id}:not(.jupyter-widgets-disconnected)"
    still["text/html"] = _STILL.format(
        id=widget.model_id, live=live, picture=shown, note=STILL_NOTE
    )
    display(still, raw=True)


def without_code(text: str) -> str:
    """Leave out the advice that no control can follow, such as a call to make."""
    first, *others = re.split(r"(?<=[.?])\s+(?=[A-Z]|mk\.)", _COUNT_OF_WARNINGS.sub("", text))
    return " ".join([first, *(each for each in others if not _ADVICE.search(each))])


def alert_html(text: str) -> str:
    style = "border-left: 4px solid #D55E00; padding: 0.6em 1em; line-height: 1.5"
    return f'<div role="alert" style="{style}">{html.escape(text)}</div>'


def note_html(text: str) -> str:
    style = "font-size: 0.9em; line-height: 1.4; opacity: 0.8"
    return f'<div style="{style}">{html.escape(text)}</div>'


def code_html(code: str) -> str:
    style = "line-height:1.4;margin:0;white-space:pre-wrap;user-select:all"
    return f'<pre style="{style}">{html.escape(code)}</pre>'
