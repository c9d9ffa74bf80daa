"""Reading a workbook in a process of its own, with limits.

A few kilobytes can ask for any amount of memory, as with a long text that every cell repeats, and
the reader's answer to too little memory is to end its process.
"""

import os
import pickle
import resource
import subprocess
import sys
from contextlib import suppress

from legajo.errors import BadFileError
from legajo.formats.tables import Table
from legajo.i18n import _

_LEAST_BYTES = 768 << 20
# Several times what a sheet of short cells takes, for each byte of its XML.
_BYTES_PER_BYTE = 12
_LEAST_SECONDS = 20


def read_confined(data: bytes, unpacked: int) -> list[Table]:
    memory = _LEAST_BYTES + _BYTES_PER_BYTE * unpacked
    seconds = _LEAST_SECONDS + (unpacked >> 20)
    command = [sys.executable, "-P", "-m", __name__, str(memory), str(seconds)]
    done = subprocess.run(command, input=data, capture_output=True)
    if done.returncode:
        raise BadFileError(
            _(
                "The workbook has too many cells, or too much text, to be read in {size} MB of "
                "memory. Look for a stray value far from the table, or save it as CSV.",
                size=memory >> 20,
            )
        )
    tables, message = pickle.loads(done.stdout)
    if message:
        raise BadFileError(message)
    return list(tables)


def _main() -> None:
    from legajo.formats.workbooks import read_sheets

    limits = (resource.RLIMIT_DATA, resource.RLIMIT_CPU, resource.RLIMIT_CORE)
    for kind, limit in zip(limits, (*map(int, sys.argv[1:]), 0), strict=True):
        # It fails where a lower limit is already in force.
        with suppress(ValueError, OSError):
            resource.setrlimit(kind, (limit, limit))
    try:
        pickle.dump((read_sheets(sys.stdin.buffer.read()), None), sys.stdout.buffer)
    except BadFileError as error:
        pickle.dump(([], error.text), sys.stdout.buffer)
    sys.stdout.buffer.flush()
    # Freeing millions of cells one by one would only keep the caller waiting.
    os._exit(0)


if __name__ == "__main__":
    _main()
