"""Ask the Nominatim server that the user named: within the city, slowly, and once for each text."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from georepair._files import atomic, cache_folder
from georepair._globe import metres_between
from georepair._online import USER_AGENT, BusyError, raise_if_busy, web_address, with_retries
from georepair._types import Bounds, Progress
from georepair.errors import InputError, OnlineError
from georepair.inputs import limits
from georepair.inputs.geocoding.features import Feature, FeatureKind, kind_of, names_of

POLICY_URL = "https://operations.osmfoundation.org/policies/nominatim/"
POLICY = (
    "The public Nominatim server allows one request a second, discourages bulk geocoding and must "
    f"not be sent confidential data: {POLICY_URL}"
)
_PAUSE_SECONDS = 1.0
_TIMEOUT_SECONDS = 30
_MOST_REPLY_BYTES = 5_000_000


def check_geocoder(url: object) -> str:
    """The address of the server's search page."""
    if parts := web_address(url):
        path = parts.path.rstrip("/").removesuffix(".php").removesuffix("/search")
        return parts._replace(path=f"{path}/search", fragment="").geturl()
    raise InputError(
        f"geocoder (--geocoder) must be a Nominatim server's http or https address, not {url!r}."
    )


class Nominatim:
    def __init__(self, url: str, bounds: Bounds, progress: Progress) -> None:
        self._url, self._bounds, self._progress = url, bounds, progress
        # Without any password or key that the address holds.
        self.host = urlsplit(url).netloc.rpartition("@")[2]

    def search(self, texts: Sequence[str]) -> dict[str, list[Feature]]:
        """Each text's hits. Replies are kept as they come, so that a stopped run can resume."""
        hits = {text: self._cached(text) for text in texts}
        found = {text: features for text, features in hits.items() if features is not None}
        new = [text for text in hits if text not in found]
        if len(new) > limits.MAX_GEOCODER_REQUESTS:
            raise InputError(
                f"{len(new):,} names would go to {self.host}, and the limit is "
                f"{limits.MAX_GEOCODER_REQUESTS:,} a list. Split the list, or add coordinates."
            )
        for number, text in enumerate(new, 1):
            self._progress(
                f"Asking {self.host} ({number} of {len(new)}). Usage policy: {POLICY_URL}"
            )
            reply = self._download(text)
            try:
                found[text] = self._parse(reply)
            except ValueError as error:
                raise self._failure("did not answer with a list of places") from error
            # A cache that cannot be written costs only time.
            with suppress(InputError), atomic(self._entry(text)) as scratch:
                scratch.write_bytes(reply)
        return found

    def _parameters(self, text: str) -> dict[str, str]:
        box = ",".join(f"{edge:.4f}" for edge in self._bounds)
        fixed = {"format": "jsonv2", "bounded": "1", "limit": "10", "namedetails": "1"}
        return {"q": text, "viewbox": box, **fixed}

    def _entry(self, text: str) -> Path:
        request = json.dumps([self._url, self._parameters(text)]).encode()
        return cache_folder() / "geocoder" / f"{hashlib.sha256(request).hexdigest()}.json"

    def _cached(self, text: str) -> list[Feature] | None:
        with suppress(OSError, ValueError):
            return self._parse(self._entry(text).read_bytes())
        return None

    def _download(self, text: str) -> bytes:
        try:
            # A pause before every request keeps the rate across lists and successive runs too.
            return with_retries(lambda: self._get(text), self.host, self._progress, _PAUSE_SECONDS)
        except BusyError as busy:
            raise self._failure(str(busy)) from None

    def _get(self, text: str) -> bytes:
        import requests

        try:
            # A redirect could take the names to a server that the user did not choose.
            with requests.get(
                self._url,
                params=self._parameters(text),
                headers={"User-Agent": USER_AGENT},
                timeout=_TIMEOUT_SECONDS,
                allow_redirects=False,
                stream=True,
            ) as response:
                if response.is_redirect:
                    target = response.headers["Location"].partition("?")[0][:200]
                    raise self._failure(f"redirects to {target!r}, which was not followed")
                raise_if_busy(response)
                if response.status_code != 200:
                    raise self._failure(f"refused the request (HTTP {response.status_code})")
                reply = b""
                for chunk in response.iter_content(2**16):
                    if len(reply := reply + chunk) > _MOST_REPLY_BYTES:
                        raise self._failure("sent far more than a list of places")
                return reply
        except requests.Timeout as error:
            raise self._failure("did not answer in time") from error
        except OSError as error:
            raise self._failure("cannot be reached, or broke off") from error

    def _parse(self, reply: bytes) -> list[Feature]:
        try:
            hits = json.loads(reply)
            if not isinstance(hits, list):
                raise TypeError("not a list")
            features = [_feature(hit) for hit in hits]
        except (TypeError, KeyError, AttributeError, RecursionError) as error:
            raise ValueError("not a list of places") from error
        west, south, east, north = self._bounds
        return [f for f in features if west <= f.lon <= east and south <= f.lat <= north]

    def _failure(self, what: str) -> OnlineError:
        return OnlineError(
            f"The geocoder at {self.host} {what}. Check --geocoder, or try later: the replies so "
            f"far are kept.\n{POLICY}"
        )


def _feature(hit: Any) -> Feature:
    element, full_name = hit.get("osm_type", "place"), hit["display_name"]
    kind = kind_of({hit.get("category", hit.get("class", "")): hit.get("type")}, element == "node")
    own = names_of({"name": hit.get("name") or "", **(hit.get("namedetails") or {})})
    south, north, west, east = map(float, hit.get("boundingbox") or [0] * 4)
    return Feature(
        f"{element}/{hit.get('osm_id', hit.get('place_id', ''))}",
        FeatureKind.PLACE if kind is None else kind,
        # A house has no name, and its full name starts with the bare number.
        own or (",".join(full_name.split(",")[: 1 + full_name[:1].isdecimal()]),),
        float(hit["lon"]),
        float(hit["lat"]),
        float(metres_between(west, south, east, north)),
        locality=(full_name,),
    )
