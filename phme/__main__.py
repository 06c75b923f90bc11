import sys

from phme.cli.main import main

sys.exit(main())
