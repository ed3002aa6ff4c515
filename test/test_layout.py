"""The rules of the layout in docs/contributing.md."""

import ast
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import mrmp_ra_ros

PACKAGE = Path(mrmp_ra_ros.__file__).parent
ROWS = [
    ["errors", "kernel"],
    ["tolerances"],
    ["geometry"],
    ["model"],
    ["planning"],
    ["execution"],
    ["robot"],
    ["fleet"],
    ["files", "sim", "view", "benchmark", "doctor"],
    ["web"],
    ["ros", "api"],
    ["cli", "__init__", "__main__"],
]
ROW_OF = {part: number for number, row in enumerate(ROWS) for part in row}


def nodes():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        yield from ((part, node) for node in ast.walk(ast.parse(path.read_text())))


def imports():
    for part, node in nodes():
        if isinstance(node, ast.Import):
            yield from ((part, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((part, [*node.module.split("."), alias.name]) for alias in node.names)


def test_no_folder_imports_from_a_row_below_it():
    own = {(part, name[1]) for part, name in imports() if name[0] == "mrmp_ra_ros" and name[1] != "__version__"}
    assert [(part, used) for part, used in own if ROW_OF[used] > ROW_OF[part]] == []


def test_only_the_nodes_import_ros():
    assert {part for part, name in imports() if name[0] == "rclpy" or name[0].endswith(("_msgs", "_srvs"))} == {"ros"}


def test_rosdep_installs_each_ros_package_that_is_imported_but_for_our_optional_one():
    needed = {name[0] for _, name in imports() if name[0].endswith(("_interfaces", "_msgs", "_srvs"))}
    manifest = ElementTree.parse(Path(__file__).parents[1] / "package.xml")
    assert needed - {entry.text for entry in manifest.iter("exec_depend")} == {"mrmp_ra_msgs"}


def test_only_one_folder_needs_the_optional_package():
    users = {path.parent for path in PACKAGE.rglob("*.py") if "from mrmp_ra_msgs" in path.read_text()}
    assert users == {PACKAGE / "ros" / "typed"}


def test_each_class_has_a_name_of_its_own():
    names = Counter(node.name for _, node in nodes() if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
