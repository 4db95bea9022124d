import sys

from gist_hmc.cli import main

sys.exit(main())
