"""The report as a PDF, printed by a headless browser."""

import os
import re
import subprocess
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import urlsplit

from georepair.errors import InputError
from georepair.report.browser import CHOICE, QUIET, installed_browsers, is_snap, only_reaching
from georepair.report.formats import write_text

_MOST_SECONDS, _RELAUNCH_SECONDS, _CLOSING_SECONDS = 300, 15, 3
_HOME = "~"
_PROFILE_LOCKS = ("lockfile", "SingletonLock")
_CANNOT_PRINT = re.compile(rb"Failed to write file|ERR_FILE_NOT_FOUND|ERR_ACCESS_DENIED")
_BY_HAND = "write the report as .html, open it in any browser, and print it to PDF from there."
# The map takes its printed size at once, so that its tiles and canvases are drawn in time.
_FOR_PAPER = (
    "<style>@page { size: A4; }</style>"
    '<script>dispatchEvent(new Event("beforeprint"));</script></body>'
)
# A comment after the last object moves no offset. An editor that saves the file displaces it.
_MARK = b"%georepair report\n"
_MARKED_END = re.compile(re.escape(_MARK) + rb"startxref\s+\d+\s+%%EOF\s*\Z")


def write_pdf(page: str, path: Path, tiles: str | None) -> None:
    """Print `page` to `path`, with the first browser that can."""
    page = _FOR_PAPER.join(page.rsplit("</body>", 1))
    failures: dict[str, str] = {}
    for browser in _browsers():
        # A confined browser cannot see our temporary folder, and may not look like one.
        for folder in [_HOME] if is_snap(browser) else [tempfile.gettempdir(), _HOME]:
            try:
                printed = _printed(browser, page, tiles, folder)
            except _NotPrintedError as failure:
                failures.setdefault(browser, f"{browser} did not print the report ({failure}).")
            except TimeoutError:
                failures[browser] = f"{browser} took over {_MOST_SECONDS} seconds to print."
                break
            else:
                path.write_bytes((_MARK + b"startxref").join(printed.rsplit(b"startxref", 1)))
                return
    raise InputError(
        f"{' '.join(failures.values())} Set {CHOICE} to another Chrome, Edge or Chromium, or "
        f"{_BY_HAND}"
    )


class _NotPrintedError(Exception):
    """Says why."""


def _printed(browser: str, page: str, tiles: str | None, parent: str) -> bytes:
    with ExitStack() as cleanup:
        try:
            scratch = tempfile.TemporaryDirectory(
                prefix="georepair-", dir=Path(parent).expanduser(), ignore_cleanup_errors=True
            )
            folder = Path(cleanup.enter_context(scratch)).resolve()
            source, printed, log, profile = (
                folder / name for name in ("report.html", "report.pdf", "log", "profile")
            )
            write_text(source, page)
            command = [browser, *_flags(tiles), f"--user-data-dir={profile}"]
            command += [f"--print-to-pdf={printed}", source.as_uri()]
            said = cleanup.enter_context(log.open("wb"))
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=said, stderr=said)
        except (OSError, RuntimeError) as error:
            raise _NotPrintedError(getattr(error, "strerror", error)) from error
        cleanup.callback(_stop, process)
        _wait(process, printed, log, profile)
        if not _is_complete(printed):
            lines = log.read_text(errors="replace").strip().splitlines() or ["it gave no reason"]
            raise _NotPrintedError(lines[-1][-300:])
        return printed.read_bytes()


def is_own_pdf(path: Path) -> bool:
    return bool(_MARKED_END.search(path.read_bytes()[-100:]))


def _browsers() -> list[str]:
    if browsers := installed_browsers():
        return browsers
    if chosen := os.environ.get(CHOICE):
        raise InputError(
            f"{CHOICE} is {chosen}, which is not a program. Set it to the path of Chrome, Edge or "
            f"Chromium, or {_BY_HAND}"
        )
    raise InputError(
        "A PDF needs Chrome, Edge or Chromium, and none was found. Install one (on Debian, "
        f"`apt install chromium`), or set {CHOICE} to its path. Or {_BY_HAND}"
    )


def _flags(tiles: str | None) -> list[str]:
    flags = ["--headless", "--disable-gpu", "--no-pdf-header-footer", *QUIET]
    # No key store is needed, and asking for one can raise a password prompt.
    flags += ["--password-store=basic", "--use-mock-keychain", "--generate-pdf-document-outline"]
    # On Windows these keep the browser from handing over to a copy that we could not stop.
    flags += ["--do-not-de-elevate", "--edge-skip-compat-layer-relaunch"]
    if tiles is None:
        flags.append(only_reaching())
    else:
        host = urlsplit(tiles.replace("{s}", "*")).hostname or ""
        flags += [only_reaching(host), "--virtual-time-budget=10000"]
    # Chromium refuses to start its sandbox as root.
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    return flags


def _wait(process: "subprocess.Popen[bytes]", printed: Path, log: Path, profile: Path) -> None:
    """Until the file is whole, or nothing more can come.

    Some versions stay open after printing. Others end at once and well, having started a second
    copy of themselves that does the work: so Chrome sheds an administrator's rights on Windows.
    """
    started = last_alive = time.monotonic()
    while not _is_complete(printed):
        now, code = time.monotonic(), process.poll()
        if code is not None and (code != 0 or _CANNOT_PRINT.search(log.read_bytes())):
            return
        if code is None or any(os.path.lexists(profile / lock) for lock in _PROFILE_LOCKS):
            last_alive = now
        if now > last_alive + _RELAUNCH_SECONDS:
            return
        if now > started + _MOST_SECONDS:
            raise TimeoutError
        time.sleep(0.05)
    with suppress(subprocess.TimeoutExpired):
        process.wait(_CLOSING_SECONDS)


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_CLOSING_SECONDS)
    process.kill()
    process.wait()


def _is_complete(pdf: Path) -> bool:
    with suppress(OSError):
        return pdf.read_bytes().rstrip().endswith(b"%%EOF")
    return False
