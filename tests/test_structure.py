"""No package reaches into another's private modules, functions or attributes."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = [
    ROOT / "app.py",
    *(
        path
        for top in ("oobcore", "pages", "benchmarks", "examples", "data")
        for path in (ROOT / top).rglob("*.py")
    ),
]
LIBRARIES = {"_replace", "_asdict", "_fields", "_getvalue"}  # of named tuples, and of Numba


def private(name):
    return name.startswith("_") and not name.endswith("__") and name not in LIBRARIES


def package(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts[:2] if parts[0] == "oobcore" else parts[:1])


def defined_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Attribute | ast.Name) and isinstance(node.ctx, ast.Store):
            yield getattr(node, "attr", None) or node.id


def trespasses(tree, own, defined):
    """A subclass may use `self._hook`. Any other private attribute must be the package's own."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                foreign = name.startswith("oobcore.") and not name.startswith(own + ".")
                if foreign and any(map(private, name.split("."))):
                    yield node.lineno, name
        elif (
            isinstance(node, ast.Attribute)
            and private(node.attr)
            and node.attr not in defined
            and ast.unparse(node.value) not in ("self", "super()")
        ):
            yield node.lineno, ast.unparse(node)


def test_packages_use_only_each_others_faces():
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES}
    defined = {}
    for path, tree in trees.items():
        defined.setdefault(package(path), set()).update(defined_names(tree))
    found = [
        f"{path.relative_to(ROOT)}:{line} {what}"
        for path, tree in trees.items()
        for line, what in trespasses(tree, package(path), defined[package(path)])
    ]
    assert found == []


def test_the_check_sees_each_kind_of_trespass():
    code = "from oobcore.forest._growth import a\nfrom oobcore.balls import _b\nforest._grow()"
    assert len(list(trespasses(ast.parse(code), "oobcore.sunspots", set()))) == 3
