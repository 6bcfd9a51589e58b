"""`python -m nursery` is the `nursery` command."""

from nursery.cli.main import console

if __name__ == "__main__":
    console()
