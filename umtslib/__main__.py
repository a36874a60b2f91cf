"""``python -m umtslib`` is the same as ``umtslib``."""

import sys

from umtslib.cli import main

if __name__ == "__main__":
    sys.exit(main())
