"""`python -m centroid_cli` is the `centroid` command."""

from centroid_cli.cli.main import main

if __name__ == "__main__":
    main()
