"""``python -m mainlobe``."""

from mainlobe.cli.main import main

if __name__ == "__main__":
    main()
