"""No package uses another's private names, so each can change them freely."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# NamedTuple's, sys's and os's, which are documented in spite of their underscores.
STANDARD = {"_asdict", "_replace", "_fields", "_field_defaults", "_make", "_getframe", "_exit"}


def package_of(module):
    """Each folder or module directly in pycapture is a package, and rbridge is one."""
    parts = module.split(".")
    return ".".join(parts[:2]) if parts[0] == "pycapture" else parts[0]


def is_private(name):
    # Names such as __init__ and _repr_html_ are protocols.
    return name.startswith("_") and not name.endswith("_") and name not in STANDARD


def attributes_defined(tree):
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                yield name
            case ast.Name(id=name, ctx=ast.Store()):
                yield name
            case ast.Attribute(attr=name, ctx=ast.Store()):
                yield name


def trespasses(sources):
    trees = {module: ast.parse(text) for module, text in sources.items()}
    defined = defaultdict(set)
    for module, tree in trees.items():
        defined[package_of(module)].update(attributes_defined(tree))
    for module, tree in trees.items():
        package = package_of(module)
        for node in ast.walk(tree):
            match node:
                case (
                    ast.Attribute(attr=name)
                    | ast.Call(
                        func=ast.Name(id="getattr" | "hasattr"),
                        args=[_, ast.Constant(str(name)), *_],
                    )
                ):
                    names = {name} - defined[package]
                case ast.ImportFrom(module=origin, level=0) if package_of(origin) != package:
                    names = {alias.name for alias in node.names}
                case _:
                    continue
            yield from (f"{module}:{node.lineno} {name}" for name in filter(is_private, names))


def test_no_package_uses_the_private_names_of_another():
    files = [*(ROOT / "pycapture").rglob("*.py"), *(ROOT / "rbridge").rglob("*.py")]
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
        for path in files
        if "rpackage" not in path.parts
    }
    assert len(sources) > 100
    assert sorted(trespasses(sources)) == []


@pytest.mark.parametrize(
    "use", ["data._rows", "from pycapture.data.rows import _rows", "getattr(data, '_rows', None)"]
)
def test_a_private_name_is_found_only_outside_its_package(use):
    owner = {"pycapture.data.rows": "_rows = 1"}
    assert list(trespasses(owner | {"pycapture.cli.main": use})) == ["pycapture.cli.main:1 _rows"]
    assert list(trespasses(owner | {"pycapture.data.other": use})) == []
