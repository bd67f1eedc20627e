"""`python -m oobcore` is the `oobcore` command."""

from oobcore.cli import main

if __name__ == "__main__":
    main()
