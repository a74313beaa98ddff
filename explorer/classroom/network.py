"""The addresses at which phones can reach this machine, read from its own interfaces."""

import socket
from ipaddress import ip_address

import psutil

EVERYWHERE = ("", "0.0.0.0", "::")
# The usual names of containers' bridges and of tunnels, which a lecture hall cannot reach.
VIRTUAL = ("docker", "br-", "bridge", "veth", "virbr", "vmnet", "vbox", "tun", "utun", "tap", "wg")


def addresses(listening: str | None) -> list[str]:
    """Those of a server that listens on this address, the likeliest first. Contacts no host."""
    if listening and listening not in EVERYWHERE:
        return [] if is_local(listening) else [listening]
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    found = [
        (name.lower().startswith(VIRTUAL), entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family == socket.AF_INET and not is_local(entry.address)
    ]
    return list(dict.fromkeys(address for _, address in sorted(found, key=lambda pair: pair[0])))


def with_port(address: str, port: int) -> str:
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"


def is_local(address: str) -> bool:
    try:
        parsed = ip_address(address)
    except ValueError:
        return address == "localhost"
    return parsed.is_loopback or parsed.is_link_local
