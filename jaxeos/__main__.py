"""`python -m jaxeos` is the `jaxeos` command."""

import sys

from jaxeos.cli import main

if __name__ == "__main__":
    sys.exit(main())
