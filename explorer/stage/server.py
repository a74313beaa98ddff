"""`incomplete-explorer serve`: `panel serve` on the installed app."""

import sys
from collections.abc import Sequence
from pathlib import Path

from explorer.stage.interpreter import tune_interpreter


def serve(
    *,
    address: str = "localhost",
    port: int = 5006,
    origins: Sequence[str] = (),
    processes: int = 1,
    prefix: str = "",
    show: bool = False,
) -> None:
    """Serve until interrupted. Pages may be opened under the host names in `origins` only."""
    tune_interpreter()
    from panel.command import main

    local = [f"localhost:{port}", f"127.0.0.1:{port}"]
    flags = [f"--address={address}", f"--port={port}", f"--num-procs={processes}"]
    flags += [f"--allow-websocket-origin={origin}" for origin in (*local, *origins)]
    flags += [f"--prefix={prefix}"] * bool(prefix) + ["--show"] * show
    package = Path(__file__).parents[1]
    flags += [f"--setup={package / 'warm_up.py'}"]
    sys.argv = ["panel", "serve", str(package / "app.py"), *flags]
    main()
