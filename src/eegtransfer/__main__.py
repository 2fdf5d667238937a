import sys

from eegtransfer.cli.main import main

sys.exit(main())
