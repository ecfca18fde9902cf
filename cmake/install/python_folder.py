"""Prints where this interpreter looks for compiled packages under a prefix, relative to it."""

import pathlib
import site
import sys
import sysconfig


def folder_under(prefix: pathlib.Path) -> pathlib.Path:
    searched = [sysconfig.get_path("platlib"), *site.getsitepackages(), site.getusersitepackages()]
    # A private prefix gets the layout of /usr/local, which may yet be chosen when installing.
    for base in prefix, pathlib.Path("/usr/local"):
        for folder in map(pathlib.Path, searched):
            if folder.is_relative_to(base) and folder.relative_to(base).parts[0] != "local":
                return folder.relative_to(base)
    return pathlib.Path(sysconfig.get_path("platlib", "posix_prefix", {"platbase": "."}))


print(folder_under(pathlib.Path(sys.argv[1])))
