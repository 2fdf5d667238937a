"""Run the command as `python -m eegtransfer`."""

import sys

from eegtransfer.cli.main import main

sys.exit(main())
