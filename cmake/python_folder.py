"""Prints the folder, relative to an installation prefix, from which Python imports packages.

Prints nothing if Python searches no folder under that prefix.
"""

import site
import sys
import sysconfig
from pathlib import Path


def folder_under(prefix: Path) -> Path | None:
    searched = [Path(name).resolve()
                for name in (*site.getsitepackages(), site.getusersitepackages())]
    inside = [folder.relative_to(prefix) for folder in searched if folder.is_relative_to(prefix)]
    if inside:
        # The nearest, because the folder of /usr/local is also under /usr.
        return min(inside, key=lambda folder: len(folder.parts))
    # The prefix may be a virtual environment, or under sudo another user's ~/.local.
    usual = Path("lib", f"python{sysconfig.get_python_version()}", "site-packages")
    return usual if (prefix / usual).is_dir() or prefix.name == ".local" else None


if __name__ == "__main__":
    print(folder_under(Path(sys.argv[1]).resolve()) or "", end="")
