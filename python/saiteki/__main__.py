"""`python -m saiteki` is the `saiteki` command."""

import sys

from saiteki.cli import main

sys.exit(main())
