"""`python -m upsand_helpers` is the `upsand` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
