"""A name means one thing."""

import ast
from collections import Counter, defaultdict
from pathlib import Path

import lemmus

PACKAGE = Path(lemmus.__file__).parent
NUMERICS = ("engine", "bifurcation", "simulation", "sweep", "charting", "stochastic", "fitting")
COMMANDS = ("analyze", "attractors", "chart", "equilibria", "lyapunov", "orbit", "simulate", "fit")


def numerical_files():
    """Without `format_1`, which keeps the values of an old release under their names of that time."""
    files = [path for layer in NUMERICS for path in (PACKAGE / layer).rglob("*.py") if path.stem != "format_1"]
    files += [PACKAGE / "commands" / command / "compute.py" for command in COMMANDS]
    return [*files, PACKAGE / "commands/attractors/basins.py", PACKAGE / "commands/demography/regulation.py"]


def classes(statement):
    return [statement.name] if isinstance(statement, ast.ClassDef) and not statement.name.startswith("_") else []


def constants(statement):
    if not isinstance(statement, ast.Assign | ast.AnnAssign):
        return []
    target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
    names = (node for node in ast.walk(target) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
    return [name.id for name in names if name.id.isupper()]


def repeated(files, names_in):
    """The names that are defined more than once, each with its files."""
    places = defaultdict(list)
    for path in files:
        for statement in ast.parse(path.read_text(encoding="utf-8")).body:
            for name in names_in(statement):
                places[name].append(path)
    return {name: paths for name, paths in places.items() if len(paths) > 1}


def test_no_two_classes_share_a_name():
    assert not repeated(PACKAGE.rglob("*.py"), classes)


def test_each_constant_of_the_numerics_is_defined_once():
    assert not repeated(numerical_files(), constants)


def test_no_folder_holds_more_than_thirty_files():
    files = (path for path in PACKAGE.rglob("*") if path.is_file() and path.parent.name != "__pycache__")
    assert max(Counter(path.parent for path in files).values()) <= 30
