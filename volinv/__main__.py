"""`python -m volinv`."""

from volinv.cli import main

if __name__ == "__main__":
    main()
