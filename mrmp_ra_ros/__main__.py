"""`python -m mrmp_ra_ros` is the `mrmp` command."""

import sys

from mrmp_ra_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
