"""Fails if files of `src` import each other in a circle, or a module imports one below it in docs/architecture.md.

A name that a module only re-exports counts as imported from the file that defines it.
"""

import re
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]
ROOT = Path(__file__).parent.parent
USE = re.compile(r"^\s*(pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)
QUALIFIED = re.compile(r"(?<![\w:])(?:crate|super)(?:::\w+)+")


def read_sources() -> dict[Module, str]:
    """Without comments and tests."""
    sources = {}
    for path in (ROOT / "src").rglob("*.rs"):
        module = tuple(part for part in path.relative_to(ROOT / "src").with_suffix("").parts if part != "mod")
        if module[0] not in ("lib", "bin") and module[-1] != "tests":
            sources[module] = re.sub(r"//.*", "", path.read_text().split("#[cfg(test)]\nmod tests {")[0])
    return sources


def paths_in(tree: str) -> list[list[str]]:
    """`a::{b, c::d}` as `[a, b]` and `[a, c, d]`."""
    while group := re.search(r"([\w:$]*)\{([^{}]*)\}", tree):
        spelt_out = ",".join(group[1] + item.strip() for item in group[2].split(",") if item.strip())
        tree = tree[: group.start()] + spelt_out + tree[group.end() :]
    return [path.split(" as ")[0].strip().removesuffix("::self").split("::") for path in tree.split(",")]


class Crate:
    def __init__(self) -> None:
        self.sources = read_sources()

    def absolute(self, module: Module, path: list[str]) -> list[str]:
        """Empty for a path into another crate."""
        if path[0] == "crate":
            return path[1:]
        if path[0] == "super":
            ups = path.count("super")
            return [*module[:-ups], *path[ups:]]
        return [*module, *path] if (*module, path[0]) in self.sources else []

    def defining_file(self, path: list[str]) -> Module:
        module: Module = ()
        while path and (*module, path[0]) in self.sources:
            module, path = (*module, path[0]), path[1:]
        for _, tree in USE.findall(self.sources.get(module, "")) if path else []:
            for imported in paths_in(tree):
                if imported[-1] == path[0] and (origin := self.absolute(module, imported)):
                    return self.defining_file(origin)
        return module

    def imports_of(self, module: Module) -> set[Module]:
        source = self.sources[module]
        code = USE.sub("", source)
        paths = [path.split("::") for path in QUALIFIED.findall(code)]
        paths += [[child] for child in re.findall(r"\bmod (\w+);", code) if re.search(rf"\b{child}::", code)]
        for is_public, tree in USE.findall(source):
            paths += [path for path in paths_in(tree) if not is_public or re.search(rf"\b{path[-1]}\b", code)]
        absolute = (self.absolute(module, path) for path in paths)
        return {self.defining_file(path) for path in absolute if path} - {module, ()}


def layers() -> dict[str, int]:
    """The row of each module in the first table of the architecture."""
    table = (ROOT / "docs/architecture.md").read_text().split("| --- |")[1].split("\n\n")[0]
    rows = [re.findall(r"`(\w+)`", line.split("|")[1]) for line in table.splitlines()[1:]]
    return {name: row for row, names in enumerate(rows) for name in names}


def main() -> int:
    crate, layer = Crate(), layers()
    graph = {module: crate.imports_of(module) for module in crate.sources}
    faults = [
        f"{'/'.join(module)} imports {'/'.join(other)}, which stands below it"
        for module, others in graph.items()
        for other in others
        if layer[other[0]] > layer[module[0]]
    ]
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        faults.append("a circle: " + " <- ".join("/".join(module) for module in error.args[1]))
    print("\n".join(faults) or f"{len(graph)} files, and no circle")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
