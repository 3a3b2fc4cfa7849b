"""The `spikenav` command."""

import signal
import sys

from spikenav import _native


def main() -> int:
    # Python would see Ctrl-C only once the command has returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["spikenav", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
