"""Copy a weights file, to open a new revision or to seal one, and print its hash."""

import argparse
import sys
import zlib
from pathlib import Path

from .weights_file import read_layers, write_layers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path, help="may be the source")
    parser.add_argument("--seal", action="store_true", help="keep the trainer from replacing it")
    options = parser.parse_args()
    try:
        layers = read_layers(options.source)
        options.target.parent.mkdir(parents=True, exist_ok=True)
        write_layers(options.target, layers, options.seal)
    except (OSError, ValueError) as error:
        sys.exit(f"copy_weights: {error}")
    print(f"0x{zlib.crc32(layers):08x}")


if __name__ == "__main__":
    main()
