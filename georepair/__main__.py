"""`python -m georepair`, for machines where the script is not on the PATH."""

from georepair.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
