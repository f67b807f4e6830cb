"""`python -m anomalyhunter` is the `anomalyhunter` command."""

import sys

from anomalyhunter.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
