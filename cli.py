"""Run the command from a checkout: `python cli.py fuse ...`."""

from fair_fusion.cli import main

if __name__ == "__main__":
    main()
