"""``python -m legacy_port``"""

import sys

from legacy_port.cli import main

sys.exit(main())
