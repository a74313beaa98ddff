"""Serve the lessons to browsers."""

import argparse

from explorer._checks import whole_number
from explorer._errors import InputError


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--class",
        action="store_true",
        dest="is_class",
        help="listen on the local network, and print the address at which a class joins",
    )
    add("--address", help="where to listen; default: localhost. 0.0.0.0 admits other machines")
    add("--port", type=int, default=5006, help="default: 5006")
    add(
        "--allow-websocket-origin",
        action="extend",
        nargs="+",
        default=[],
        dest="origins",
        metavar="HOST[:PORT]",
        help="the names by which visitors reach the server",
    )
    add("--num-procs", type=int, default=1, metavar="N", help="server processes; default: 1")
    add("--prefix", default="", metavar="PATH", help="the path under which a proxy offers the app")
    add("--show", action="store_true", help="open the first lesson in a browser")


def run(options: argparse.Namespace) -> None:
    port = whole_number("--port", options.port, 0, 65535)
    processes = whole_number("--num-procs", options.num_procs, 1)
    address = options.address
    if address is None:
        address = "0.0.0.0" if options.is_class else "localhost"
    origins = options.origins
    if options.is_class:
        origins = origins + _announce(address, port, options.prefix)

    from explorer.stage.server import serve

    serve(
        address=address,
        port=port,
        origins=origins,
        processes=processes,
        prefix=options.prefix,
        show=options.show,
    )


def _announce(address: str, port: int, prefix: str) -> list[str]:
    """Print where the class meets, and return the origins that this names."""
    from explorer.classroom import network

    if not port:
        raise InputError("--class prints the port before it listens. Give a --port other than 0.")
    origins = [network.with_port(found, port) for found in network.addresses(address)]
    path = "/".join(filter(None, [prefix.strip("/"), "app"]))
    own = "localhost" if address in network.EVERYWHERE else address
    lines = [f"Open a room at    http://{network.with_port(own, port)}/{path}?class"]
    lines += [f"Students join at  http://{origin}/{path}?join" for origin in origins]
    if not origins:
        lines += ["No phone can join: connect to a network, leave out --address, and start again."]
    print(*lines, sep="\n", flush=True)
    return origins
