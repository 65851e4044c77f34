"""The short text and HTML summary that every result shows."""

from html import escape

_CELL = '<{tag} style="text-align:left;vertical-align:top">{text}</{tag}>'


class Summarised:
    """Shows a title and a few facts: as lines in a terminal, as a table in a notebook."""

    def _summary(self) -> tuple[str, dict[str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, facts = self._summary()
        width = max(map(len, facts))
        return "\n".join([title, *(f"  {name:<{width}}  {fact}" for name, fact in facts.items())])

    def _repr_html_(self) -> str:
        title, facts = self._summary()
        rows = "".join(
            f"<tr>{_CELL.format(tag='th', text=escape(name))}"
            f"{_CELL.format(tag='td', text=escape(fact))}</tr>"
            for name, fact in facts.items()
        )
        return titled_html(title, f'<table style="margin-left:0;table-layout:auto">{rows}</table>')


def titled_html(title: str, body: str) -> str:
    # The classes keep MathJax away from dollar signs in a user's label.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>{body}</div>'
