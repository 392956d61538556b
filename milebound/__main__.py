"""`python -m milebound`."""

from milebound.cli import main

if __name__ == "__main__":
    main()
