"""Network addresses as people type them."""

from urllib.parse import SplitResult, urlsplit

from airtally.base.errors import InputError


def parse_address(flag: str, text: str, schemes: tuple[str, ...], example: str) -> SplitResult:
    """The first scheme is the default.

    >>> address = parse_address("--mqtt", "plant@broker:1884", ("mqtt", "mqtts"), "")
    >>> address.scheme, address.username, address.hostname, address.port
    ('mqtt', 'plant', 'broker', 1884)
    """
    try:
        address = urlsplit(text if "://" in text else f"{schemes[0]}://{text}")
        host = (address.hostname or "").encode("idna")
        if address.scheme in schemes and host and address.port != 0 and address.path in ("", "/"):
            return address
    except ValueError:
        pass
    raise InputError(f"{flag}: that is not an address. Write it as in {example}.")
