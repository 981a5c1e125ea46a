"""Rewrite the parts of the manual that come from the code: `python -m docs.build`."""

import inspect
import re
from pathlib import Path

import georepair
from georepair.cli.flags import COMMANDS
from georepair.options.run import GROUPS, OPTIONS

FOLDER = Path(__file__).parent


def options() -> str:
    """A table for each group of options."""
    parts = []
    for title, group in GROUPS.items():
        rows = ["| Option | Default | Meaning | Commands |", "|---|---|---|---|"]
        for option in group.values():
            flag = f"{option.spelling} {option.placeholder}".strip().replace("|", "\\|")
            takers = [
                command.name
                for command in COMMANDS.values()
                if any(own.name == option.name for own in command.flags)
            ]
            cells = (f"`{flag}`", option.default_text, option.meaning, ", ".join(takers))
            rows.append(f"| {' | '.join(cells)} |")
        parts.append(f"### {title.capitalize()}\n\n" + "\n".join(rows))
    return "\n\n".join(parts)


def functions() -> str:
    """Each public function's docstring. Options that mean what their flags do are only named."""
    parts = []
    for name in georepair.__all__:
        if not inspect.isfunction(function := getattr(georepair, name)):
            continue
        prose, *rest = re.split(r"(?m)^(Args|Returns|Raises):\n", inspect.getdoc(function) or "")
        sections = dict(zip(rest[::2], rest[1::2], strict=True))
        lines, shared = [], []
        for argument, meaning in _entries(sections.get("Args", "")):
            if argument in OPTIONS and meaning == OPTIONS[argument].help:
                shared.append(f"`{argument}`")
            else:
                lines.append(f"- `{argument}`: {meaning}")
        if shared:
            lines.append(f"- [Options](commands.md#options): {', '.join(shared)}")
        lines.append(f"- Returns: {' '.join(sections['Returns'].split())}")
        if errors := [f"`{error}`" for error, _ in _entries(sections.get("Raises", ""))]:
            lines.append(f"- Raises: {', '.join(errors)}")
        parts.append(f"### `{name}`\n\n{prose.strip()}\n\n" + "\n".join(lines))
    return "\n\n".join(parts)


def _entries(section: str) -> list[tuple[str, str]]:
    found = re.findall(r"(?m)^    (\w+): (.*(?:\n        .*)*)", section)
    return [(name, " ".join(text.split())) for name, text in found]


def pages() -> dict[Path, str]:
    """Each page as it should read."""
    built = {}
    for name, part in (("commands.md", options), ("python.md", functions)):
        text = (FOLDER / name).read_text(encoding="utf-8")
        head, start, _, end, tail = re.split(r"(<!-- /?generated.*-->)", text)
        built[FOLDER / name] = f"{head}{start}\n{part()}\n{end}{tail}"
    return built


if __name__ == "__main__":
    for path, page in pages().items():
        path.write_text(page, encoding="utf-8")
