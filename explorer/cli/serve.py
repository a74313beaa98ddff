"""Serve the lessons to browsers."""

import argparse

from explorer._checks import whole_number


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--address", default="localhost", help="where to listen; 0.0.0.0 admits other machines")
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

    from explorer.stage.server import serve

    serve(
        address=options.address,
        port=port,
        origins=options.origins,
        processes=processes,
        prefix=options.prefix,
        show=options.show,
    )
