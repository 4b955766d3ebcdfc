"""Finds import circles among a crate's modules: `tests/imports.py [CRATE_FOLDER...]`.

A name counts as imported from the file that defines it, however it is re-exported. The children of each folder are
compared as wholes, so two folders that import from each other are a circle too.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

RustPath = tuple[str, ...]

ROOT = Path(__file__).resolve().parent.parent
NOT_CODE = re.compile(r"""//[^\n]*|r\#".*?"\#|'(?:\\.|[^'\\])'|"(?:\\.|[^"\\])*\"""", re.DOTALL)
USE = re.compile(r"(pub(?:\([^)]*\))?\s+)?\buse\s+([^;<]+);")
INLINE_PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


@dataclass
class Module:
    names: dict[str, RustPath] = field(default_factory=dict)
    used: list[RustPath] = field(default_factory=list)


def leaves(tree: str) -> Iterator[tuple[str, RustPath]]:
    """Each name that a `use` tree brings in, with its path."""
    prefixes: list[RustPath] = [()]
    for item, mark in re.findall(r"([^{},]*)([{},]|$)", tree):
        text, _, alias = item.partition(" as ")
        path = prefixes[-1] + tuple(re.findall(r"\w+|\*", text))
        if mark == "{":
            prefixes.append(path)
            continue
        if text.strip():
            path = path[:-1] if path[-1] == "self" else path
            yield alias.strip() or path[-1], path
        if mark == "}":
            prefixes.pop()


def read_module(file: Path) -> Module:
    code = NOT_CODE.sub(" ", file.read_text()).partition("#[cfg(test)]\nmod tests {")[0]
    body = USE.sub(" ", code)
    module = Module(used=[tuple(path.split("::")) for path in INLINE_PATH.findall(body)])
    for visibility, tree in USE.findall(code):
        for name, path in leaves(tree):
            module.names[name] = path
            is_only_passed_on = visibility and not re.search(rf"\b{re.escape(name)}\b", body)
            if not is_only_passed_on:
                module.used.append(path)
    return module


def read_crate(source: Path) -> dict[RustPath, Module]:
    modules = {}
    for file in source.rglob("*.rs"):
        place = file.relative_to(source).with_suffix("").parts
        modules[place[:-1] if place[-1] in ("mod", "lib", "main") else place] = read_module(file)
    return modules


def home_of(path: RustPath, start: RustPath, modules: dict[RustPath, Module]) -> RustPath | None:
    """The module that defines what `path` names in `start`; None if it is not this crate's."""
    here = start
    for at, part in enumerate(path):
        if part == "crate":
            here = ()
        elif part == "super":
            here = here[:-1]
        elif (*here, part) in modules:
            here = (*here, part)
        elif part in modules[here].names and modules[here].names[part][0] != part:
            return home_of(modules[here].names[part] + path[at + 1 :], here, modules)
        elif part != "self":
            return here if at > 0 else None
    return here


def circles(source: Path) -> list[list[str]]:
    """One circle for each folder that has any."""
    modules = read_crate(source)
    folders: dict[RustPath, TopologicalSorter[RustPath]] = {}
    for user, module in sorted(modules.items()):
        for path in module.used:
            home = home_of(path, user, modules)
            if home is None or home == user:
                continue
            depth = next(at for at in range(len(user) + 1) if user[: at + 1] != home[: at + 1])
            folders.setdefault(user[:depth], TopologicalSorter()).add(user[: depth + 1], home[: depth + 1])
    found = []
    for imports in folders.values():
        try:
            imports.prepare()
        except CycleError as error:
            found.append(["::".join(place) or "crate" for place in reversed(error.args[1])])
    return found


def main() -> int:
    crates = [Path(folder) for folder in sys.argv[1:]] or sorted([*ROOT.glob("forwarder/*"), *ROOT.glob("tools/*")])
    lines = [f"{crate.name}: {' imports '.join(circle)}" for crate in crates for circle in circles(crate / "src")]
    print("\n".join(lines) or f"no import circles in {len(crates)} crates")
    return 1 if lines else 0


if __name__ == "__main__":
    sys.exit(main())
