"""The option --cmake-dir, for projects in C++ and C that take the core from the Python package."""

import argparse
from pathlib import Path

import jointkin


class Print(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        for package in jointkin.__path__:  # an editable installation has two
            folder = Path(package, "share", "cmake", "jointkin")
            if folder.is_dir():
                print(folder)
                parser.exit()
        parser.error("this copy of jointkin has no CMake package; install it with pip")
