"""Who may ask: never a page from another site, and with a token only those who have it."""

import hmac
import re
from collections.abc import Mapping

from mrmp_ra_ros.web.address import is_local
from mrmp_ra_ros.web.link import CommandError

# The console loads only its own files, talks only to this server, and cannot be framed or read by another site.
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
    "Server": "mrmp",
}
_HOST = re.compile(r"(?:\[(?P<bracketed>[0-9a-fA-F:.]+)\]|(?P<plain>[^:]+))(?::[0-9]{1,5})?")


def check_host(headers: Mapping[str, str], token: str) -> None:
    """Another site can point its own name at this computer. Its page then lacks the token, if there is one."""
    host = _HOST.fullmatch(headers.get("Host", ""))
    if not (token or (host and is_local(host["bracketed"] or host["plain"]))):
        raise CommandError("forbidden", "without a token, the server answers only to the name localhost")


def check_caller(headers: Mapping[str, str], token: str) -> None:
    """Browsers say on whose behalf they ask, and no page can change that. Other programs say nothing."""
    origin, host = headers.get("Origin"), headers.get("Host", "")
    is_own_origin = origin is None or origin.lower() in (f"http://{host.lower()}", f"https://{host.lower()}")
    if not is_own_origin or headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
        raise CommandError("forbidden", "a page from another site may not use this server")
    scheme, _, given = headers.get("Authorization", "").partition(" ")
    if token and not (scheme.lower() == "bearer" and given.isascii() and hmac.compare_digest(given.strip(), token)):
        raise CommandError("unauthorized", "send the fleet's token in the header Authorization: Bearer TOKEN")
