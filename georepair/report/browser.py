"""Find an installed Chrome, Edge or Chromium, and keep it off the network."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

CHOICE = "GEOREPAIR_CHROMIUM"
QUIET = (
    "--disable-background-networking",
    "--disable-breakpad",
    "--disable-component-update",
    "--disable-default-apps",
    "--disable-domain-reliability",
    "--disable-extensions",
    "--disable-quic",
    "--disable-sync",
    "--no-default-browser-check",
    "--no-first-run",
    "--no-pings",
    "--no-proxy-server",
)
_ON_PATH = (
    *("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"),
    *("microsoft-edge", "microsoft-edge-stable", "msedge"),
)
_ON_WINDOWS = (
    "Google/Chrome/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
    "Chromium/Application/chrome.exe",
)
_ON_MACOS = ("Google Chrome", "Microsoft Edge", "Chromium")


def installed_browsers() -> list[str]:
    """The one that the environment names, or else each that is installed, the best first."""
    chosen = os.environ.get(CHOICE)
    by_program: dict[Path, str] = {}
    for browser in filter(None, map(shutil.which, [chosen] if chosen else _usual_places())):
        by_program.setdefault(Path(browser).resolve(), browser)
    return list(by_program.values())


def find_chromium() -> str | None:
    return next(iter(installed_browsers()), None)


def is_snap(browser: str) -> bool:
    """A snap has a /tmp of its own, and sees only the folders in the home that are not hidden."""
    return "snap" in (*Path(browser).parts, Path(browser).resolve().name)


def only_reaching(*hosts: str) -> str:
    """The flag under which no other host can be found."""
    return "--host-resolver-rules=MAP * ~NOTFOUND" + "".join(f", EXCLUDE {h}" for h in hosts)


def _usual_places() -> Iterator[str]:
    yield from _ON_PATH
    for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"):
        if root := os.environ.get(variable):
            yield from (str(Path(root, program)) for program in _ON_WINDOWS)
    for folder in ("/Applications", os.path.expanduser("~/Applications")):  # noqa: PTH111
        yield from (f"{folder}/{name}.app/Contents/MacOS/{name}" for name in _ON_MACOS)
