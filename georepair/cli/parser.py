"""The argument parser, built from the table of flags."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from georepair._text import did_you_mean, series
from georepair._version import __version__
from georepair.cli.flags import COMMANDS, Command
from georepair.cli.values import value_of
from georepair.errors import InputError
from georepair.options.option import Option
from georepair.options.run import GROUPS

_EPILOG = """examples:
  georepair demo
  georepair plan stations.csv --roads city.osm.pbf --deadline 20 --slowdown 2
  georepair plan osm:station=subway --place "Lisbon, Portugal" --slowdown 2

exit codes: 0 done, 2 bad input, 3 no plan can keep the promise,
  4 the search ended with neither a plan nor that proof, 130 interrupted"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _layout(prog: str) -> argparse.HelpFormatter:
    return argparse.RawDescriptionHelpFormatter(prog, max_help_position=30)


def parse(arguments: Sequence[str]) -> tuple[Command, dict[str, Any]]:
    """The command, and the options that were typed."""
    namespace, extra = _parser().parse_known_args(arguments or ["--help"])
    typed = vars(namespace)
    command = COMMANDS[typed.pop("command")]
    if extra:
        raise InputError(_unexpected(command, extra[0]))
    options = {
        flag.name: value_of(flag, typed[flag.name], flag.spelling)
        for flag in command.flags
        if flag.name in typed
    }
    if (subject := command.subject) and subject.name in typed:
        options[subject.name] = value_of(subject, typed[subject.name], subject.placeholder)
    return command, options


def _parser() -> argparse.ArgumentParser:
    # No abbreviations: a flag added later would make a script's short form ambiguous.
    parser = _Parser(
        prog="georepair",
        description="Plan emergency repair depots on real roads.",
        epilog=_EPILOG,
        formatter_class=_layout,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"georepair {__version__}")
    commands = parser.add_subparsers(
        dest="command", title="commands", metavar="COMMAND", required=True
    )
    for command in COMMANDS.values():
        subject = command.subject
        own = commands.add_parser(
            command.name,
            help=command.help,
            description=f"{command.help[0].upper()}{command.help[1:]}.",
            usage=f"%(prog)s {subject.placeholder + ' ' if subject else ''}[options]",
            formatter_class=_layout,
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )
        if subject:
            # Optional here, since a config file may give it.
            nargs = "*" if subject.takes_several else "?"
            own.add_argument(
                subject.name, nargs=nargs, metavar=subject.placeholder, help=subject.help
            )
        for title, flags in _sections(command).items():
            group = own.add_argument_group(title)
            for flag in flags:
                explained = flag.help.replace("%", "%%")
                group.add_argument(flag.spelling, dest=flag.name, help=explained, **_form(flag))
    return parser


def _sections(command: Command) -> dict[str, list[Option]]:
    left = {flag.name: flag for flag in command.flags}
    sections = {
        title: [left.pop(name) for name in names if name in left]
        for title, names in {"common options": command.common, **GROUPS}.items()
    }
    return sections | {"other": list(left.values())}


def _form(flag: Option) -> dict[str, Any]:
    if flag.kind == "switch":
        return {"action": argparse.BooleanOptionalAction}
    action = "append" if flag.is_repeated else "store"
    return {"action": action, "metavar": flag.placeholder}


def _unexpected(command: Command, word: str) -> str:
    if not word.startswith("-"):
        return f'"{word}" was not expected. Put quotes around a name or path that has spaces.'
    name = word.partition("=")[0]
    takers = [own.name for own in COMMANDS.values() if name in (f.spelling for f in own.flags)]
    if takers:
        return f"`georepair {command.name}` has no option {name}. It is for {series(takers, 9)}."
    known = [flag.spelling for flag in command.flags]
    remedy = did_you_mean(name, known, f"See `georepair {command.name} --help`.").replace('"', "")
    return f"`georepair {command.name}` has no option {name}. {remedy}"
