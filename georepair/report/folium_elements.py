"""Elements that put text on a folium map as it is.

folium compiles what an element renders as a Jinja template once more. That would run a name such
as "{{7*7}}", and garble encoded polylines, which are full of braces.
"""

from typing import Any

from branca.element import Element


class _Verbatim(Element):
    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_options: Any) -> str:
        return self._text


class SceneElement(Element):
    """A map's child that adds `head` to the page's head, and `script` after the map's own."""

    def __init__(self, head: str, script: str) -> None:
        super().__init__()
        self._head = head
        self._script = script

    def render(self, **_options: Any) -> str:
        figure: Any = self.get_root()
        figure.header.add_child(_Verbatim(self._head), name="georepair")
        figure.script.add_child(_Verbatim(self._script), name=self.get_name())
        return ""
