"""`python -m nursery` is the `nursery` command."""

from nursery.cli.main import main

if __name__ == "__main__":
    main()
