"""The `episweep` command, which `python -m episweep` runs too."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command line, and give its exit code."""
    # The command handles Ctrl-C itself, and Python must not raise it again afterwards.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command((sys.executable, ["-m", "episweep"]), ["episweep", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
