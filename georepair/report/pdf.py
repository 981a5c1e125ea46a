"""The report as a PDF, printed by a headless browser."""

import os
import re
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from georepair.errors import InputError
from georepair.report.browser import CHOICE, QUIET, find_chromium, only_reaching
from georepair.report.formats import write_text

_MOST_SECONDS = 300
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
    """Print `page` to `path`, which is in a scratch folder."""
    browser = _browser()
    # Beside the output, since a confined browser (a snap) has a temporary folder of its own.
    with (
        tempfile.TemporaryDirectory(dir=path.parent) as name,
        tempfile.TemporaryDirectory(prefix="georepair-", ignore_cleanup_errors=True) as profile,
    ):
        source, printed, log = (Path(name, file) for file in ("report.html", "report.pdf", "log"))
        write_text(source, _FOR_PAPER.join(page.rsplit("</body>", 1)))
        command = [browser, *_flags(tiles), f"--user-data-dir={profile}"]
        _run([*command, f"--print-to-pdf={printed}", source.as_uri()], printed, log)
        if not _is_complete(printed):
            said = log.read_text(errors="replace").strip().splitlines() or ["it gave no reason"]
            raise InputError(
                f"{browser} did not print the report ({said[-1][-300:]}). Set {CHOICE} to "
                f"another Chrome, Edge or Chromium, or {_BY_HAND}"
            )
        path.write_bytes((_MARK + b"startxref").join(printed.read_bytes().rsplit(b"startxref", 1)))


def is_own_pdf(path: Path) -> bool:
    return bool(_MARKED_END.search(path.read_bytes()[-100:]))


def _browser() -> str:
    if browser := find_chromium():
        return browser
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
    if tiles is None:
        flags.append(only_reaching())
    else:
        host = urlsplit(tiles.replace("{s}", "*")).hostname or ""
        flags += [only_reaching(host), "--virtual-time-budget=10000"]
    # Chromium refuses to start its sandbox as root.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    return flags + ["--no-sandbox"] * is_root


def _run(command: list[str], printed: Path, log: Path) -> None:
    with log.open("wb") as said:
        try:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=said, stderr=said)
        except OSError as error:
            said.write(str(error.strerror).encode())
            return
        give_up = time.monotonic() + _MOST_SECONDS
        try:
            # Some versions stay open after printing, so the file ends the wait too.
            while process.poll() is None and not _is_complete(printed):
                if time.monotonic() > give_up:
                    log.write_text(f"it took over {_MOST_SECONDS} seconds")
                    return
                time.sleep(0.05)
            with suppress(subprocess.TimeoutExpired):
                process.wait(3)
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(3)
            process.kill()
            process.wait()


def _is_complete(pdf: Path) -> bool:
    with suppress(OSError):
        return pdf.read_bytes().rstrip().endswith(b"%%EOF")
    return False
