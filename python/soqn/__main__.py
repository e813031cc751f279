"""The `soqnc` command, for those who installed it with pip."""

import signal
import sys

from ._native import run_command


def main() -> int:
    """Run the command line of this process."""
    # The command catches Ctrl-C itself, but only where nobody else does.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["soqnc", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
