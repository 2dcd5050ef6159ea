#!/usr/bin/env python
"""The same as the `novate` command."""

from novate.cli import main

if __name__ == "__main__":
    main()
