"""`python -m delib` is the same as the `delib` command."""

from delib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
