import sys

from fertpkg.cli import main

sys.exit(main())
