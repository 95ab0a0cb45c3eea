"""`python -m eegdep` is the command line."""

from eegdep.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
