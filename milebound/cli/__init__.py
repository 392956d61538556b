"""The command line. Commands import the library only when they run, so that `--help` is quick."""

from milebound.cli.app import main

__all__ = ["main"]
