"""`saiteki plot`. Its arguments are declared without importing what it needs to run."""

from __future__ import annotations

import argparse
import os
import sys
from contextlib import suppress

from saiteki import _core, extras
from saiteki.errors import FileError, OptionError

#: Read from the working folder, if it is there. The page saves its settings under this name.
DEFAULT_SETTINGS = "saiteki-plot.json"
MOST_POINTS = 20_000


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="results, frames, histories, fronts or saved points")
    parser.add_argument(
        "--output", metavar="PAGE", help="the HTML file; by default NAME.plot.html beside the first FILE"
    )
    parser.add_argument("--live", action="store_true", help="serve the page on this machine, and follow the files")
    parser.add_argument("--port", type=int, metavar="N", help="the port of --live; by default a free one")
    parser.add_argument("--settings", metavar="FILE", help=f"saved settings; by default {DEFAULT_SETTINGS}, if present")
    parser.add_argument("--max-points", type=int, default=MOST_POINTS, metavar="N", help="thin a longer table to this")
    parser.add_argument("--encoding", help="the text encoding of the files, if it is not Unicode")
    parser.add_argument("--open", action=argparse.BooleanOptionalAction, help="open a browser; by default on a desktop")
    parser.set_defaults(run=run)


def _show(address: str, wanted: bool | None) -> None:
    # Without a desktop, a text browser would take over the terminal.
    desktop = sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    if wanted or (wanted is None and desktop and sys.stdout.isatty()):
        import threading
        import webbrowser

        threading.Thread(target=webbrowser.open, args=(address,)).start()


def run(arguments: argparse.Namespace) -> int:
    extras.require("plotly", "plot")
    from pathlib import Path

    from saiteki.datafiles.text import codec_of
    from saiteki.plots import live, page, sources

    if arguments.max_points < 2:
        raise OptionError(f"--max-points takes a number of at least 2, not {arguments.max_points}")
    if arguments.output if arguments.live else arguments.port is not None:
        raise OptionError("--live writes no --output" if arguments.live else "--port goes with --live")
    encoding, paths = arguments.encoding and codec_of(arguments.encoding), arguments.files
    stored = arguments.settings or (DEFAULT_SETTINGS if os.path.isfile(DEFAULT_SETTINGS) else None)
    settings = page.read_settings(stored) if stored else None
    if arguments.live:
        watcher = live.Watcher(paths, encoding, arguments.max_points)
        server = live.Server(watcher, page.build([], settings, live=True), arguments.port or 0)
        with server, suppress(KeyboardInterrupt):
            print(server.url, flush=True)
            print("saiteki: following the files until Ctrl-C", file=sys.stderr)
            _show(server.url, arguments.open)
            server.serve_forever()
        return 0
    files = []
    for path, title in zip(paths, page.titles(paths)):
        if not (tables := sources.read(path, encoding)):
            raise FileError(f"{path}: it has no points to plot")
        files.append(page.described(title, tables, arguments.max_points))
    output = arguments.output or os.path.splitext(os.path.abspath(paths[0]))[0] + ".plot.html"
    if not output.lower().endswith((".html", ".htm")):
        raise FileError(f"{output}: the page is written as .html")
    _core.write_bytes(output, page.build(files, settings, live=False).encode())
    print(output, flush=True)
    _show(Path(output).absolute().as_uri(), arguments.open)
    return 0
