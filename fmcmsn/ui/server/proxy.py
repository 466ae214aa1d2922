"""The address at which a proxy on this computer, such as JupyterHub's, shows the dashboard."""

import os
import re
from dataclasses import dataclass
from typing import Self

from fmcmsn.wording import quoted

#: The variable in which the launcher hands the address to the server.
PROXY = "FMCMSN_PROXY"
_ADDRESS = re.compile(
    r"(?P<scheme>https?)://(?P<name>[a-z0-9.-]+|\[[0-9a-f:]+\])(?P<port>:\d{1,5})?"
    r"(?P<path>(?:/[\w.~@%+=-]+)*)/?",
    re.IGNORECASE | re.ASCII,
)
_USUAL_PORTS = {"http": ":80", "https": ":443"}


@dataclass(frozen=True)
class Proxy:
    """As a browser writes them: the `origin`, its host's `name`, and a `path` with no last "/"."""

    origin: str
    name: str
    path: str

    @classmethod
    def at(cls, address: str) -> Self:
        """Read an address, or raise a ValueError that says what one looks like."""
        if not (parts := _ADDRESS.fullmatch(address.strip())) or "/.." in address:
            raise ValueError(
                f"{quoted(address, 200)} is not a proxy's address. Give all of it, as the browser "
                "is to show it: https://hub.example.org/user/me/proxy/8501/"
            )
        scheme, name = parts["scheme"].lower(), parts["name"].lower()
        port = "" if parts["port"] in (None, _USUAL_PORTS[scheme]) else parts["port"]
        return cls(f"{scheme}://{name}{port}", name, parts["path"])

    @property
    def is_encrypted(self) -> bool:
        return self.origin.startswith("https:")

    def __str__(self) -> str:
        return f"{self.origin}{self.path}/"


def named_proxy() -> Proxy | None:
    """The proxy that the user named when starting, if any."""
    return Proxy.at(address) if (address := os.environ.get(PROXY)) else None
