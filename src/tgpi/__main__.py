"""`python -m tgpi`."""

import sys

from tgpi.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
