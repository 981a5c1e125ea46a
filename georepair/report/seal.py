"""A page carries its own fingerprint, so that an edit shows on any computer."""

import hashlib
import re
from pathlib import Path

_SEAL = re.compile(rb"<!-- georepair ([0-9a-f]{64}) -->")


def sealed(page: str) -> str:
    digest = hashlib.sha256(page.encode(errors="backslashreplace")).hexdigest()
    return f"<!-- georepair {digest} --></html>".join(page.rsplit("</html>", 1))


def is_seal_whole(page: Path) -> bool | None:
    """None if the page has no seal, like those of releases before 1.2."""
    content = page.read_bytes()
    if not (found := _SEAL.search(content)):
        return None
    unsealed = content[: found.start()] + content[found.end() :]
    return hashlib.sha256(unsealed).hexdigest().encode() == found[1]
