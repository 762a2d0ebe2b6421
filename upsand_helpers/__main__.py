"""`python -m upsand_helpers` is the `upsand` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
