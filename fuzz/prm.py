"""Fuzzes the reader of nuopt.prm, which is in Python, with Atheris. It takes libFuzzer's arguments."""

import os
import sys
import tempfile

import atheris

with atheris.instrument_imports(include=["saiteki"]):
    from saiteki.compat.nuorium import prm, translation  # noqa: F401
    from saiteki.errors import FileError
    from saiteki.options import Options


def reads_or_refuses(path, data):
    """Anything but options that a problem accepts, or faults on one line each, is a failure."""
    with open(path, "wb") as out:
        out.write(data)
    try:
        file = prm.read(path)
        messages = [*file.echo, *file.warnings]
        Options(**file.options)
        file.check()
    except FileError as error:
        messages = [str(error)]
    assert all(len(text.splitlines()) == 1 and len(text) < 2000 for text in messages), messages


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.path.isdir("/dev/shm") else None) as folder:
        atheris.Setup(sys.argv, lambda data: reads_or_refuses(os.path.join(folder, "nuopt.prm"), data))
        atheris.Fuzz()
