"""Runs one of ConductR's own commands: conductr.py conduct|bndl|shazar ARGUMENTS."""
import collections
import collections.abc
import importlib
import sys

# Python 3.10 removed these aliases, which the libraries of that time import.
for name in collections.abc.__all__:
    setattr(collections, name, getattr(collections.abc, name))

sys.argv.pop(0)
sys.exit(importlib.import_module(f"conductr_cli.{sys.argv[0]}").run())
