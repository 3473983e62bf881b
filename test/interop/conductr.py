"""Runs one of ConductR's own commands: conductr.py conduct|bndl|shazar ARGUMENTS."""
import collections
import collections.abc
import importlib
import sys

# conduct calls the address of its old sandbox, whatever it is told.
with open("/proc/net/route") as routes:
    if routes.readlines()[1:]:
        sys.exit("Run this only in a network namespace that has nothing but loopback.")

# Python 3.10 removed these aliases, which the libraries of that time import.
for name in collections.abc.__all__:
    setattr(collections, name, getattr(collections.abc, name))

sys.argv.pop(0)
sys.exit(importlib.import_module(f"conductr_cli.{sys.argv[0]}").run())
