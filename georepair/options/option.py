"""What is declared about an option, for the flags, the docstrings and the manual alike."""

import re
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, Literal

from georepair._options import check_flag, check_number, check_percentage, check_whole

Kind = Literal[
    "text",
    "path",
    "number",
    "whole",
    "numbers",
    "switch",
    "texts",
    "text pairs",
    "number pairs",
    "tables",
]


@dataclass(frozen=True)
class Option:
    """`name` is the Python keyword. `unset` says what applies where there is no `default`."""

    name: str
    kind: Kind
    placeholder: str
    meaning: str
    default: Any = None
    unset: str = ""
    limits: Mapping[str, Any] = field(default_factory=dict)

    @property
    def takes_several(self) -> bool:
        """Whether a command's subject may be several files."""
        return self.placeholder.endswith("...") and self.kind == "path"

    @property
    def spelling(self) -> str:
        """The flag. One that is repeated has a singular name."""
        name = re.sub(r"ies$", "y", self.name).removesuffix("s") if self.is_repeated else self.name
        return "--" + name.replace("_", "-")

    @property
    def is_repeated(self) -> bool:
        return self.kind.endswith(("pairs", "texts", "tables"))

    def is_percentage(self, value: object) -> bool:
        return "%" in self.placeholder and isinstance(value, str) and value.strip().endswith("%")

    @property
    def default_text(self) -> str:
        if self.unset or self.default is None or self.kind == "switch":
            return self.unset
        return self.default if isinstance(self.default, str) else f"{self.default:,g}"

    @property
    def help(self) -> str:
        return self.meaning + (f" (default: {self.default_text})" if self.default_text else "")

    def checked(self, value: Any) -> Any:
        if self.kind == "switch":
            return check_flag(self.name, value)
        if self.is_percentage(value):
            return check_percentage(self.name, value)
        if self.limits:
            check = check_whole if self.kind == "whole" else check_number
            return check(self.name, value, **self.limits)
        return value


def option(
    kind: Kind, placeholder: str, meaning: str, default: Any = None, unset: str = "", **limits: Any
) -> Any:
    """A field of a group of options. `limits` are those of `check_number`."""
    declared = (kind, placeholder, meaning, default, unset, limits)
    return field(default=default, metadata={"option": declared})


def options_of(group: type) -> dict[str, Option]:
    own: tuple[Field[Any], ...] = fields(group)
    return {each.name: Option(each.name, *each.metadata["option"]) for each in own}
