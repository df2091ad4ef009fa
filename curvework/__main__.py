"""`python -m curvework`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # `-m` searches the current folder first, where a `tasks.py` of the user's would hide ours.
    if not sys.flags.safe_path and Path(sys.path[0]) != Path(__file__).parent.parent:
        del sys.path[0]

    from curvework.cli import main

    sys.exit(main())
