"""Formulas in conjunctive normal form, as DIMACS files."""

import re

from mrmp_ra_ros.errors import InputError
from mrmp_ra_ros.files import limits, values
from mrmp_ra_ros.files.disk import FileName, read_text


def read_clauses(path: FileName) -> list[tuple[int, ...]]:
    """Each clause as its literals: n for variable n, and -n for its negation."""
    text = read_text(path, limits.FORMULA_BYTES).lower()
    text = re.sub(r"^[ \t]*c.*", "", text, flags=re.MULTILINE).partition("%")[0]  # SATLIB's files end with %
    words = text.split()
    for word in words[2:]:
        if not re.fullmatch(r"-?[0-9]{1,9}", word):
            raise InputError(f"{values.shown(word)} is not a whole number")
    if words[:2] != ["p", "cnf"] or len(words) < 4:
        raise InputError("a formula begins with the line `p cnf VARIABLES CLAUSES`")
    variables, count, *literals = map(int, words[2:])
    limits.check_count(max(variables, count), limits.CLAUSES, "variables or clauses")

    clauses: list[list[int]] = [[]]
    for literal in literals:
        if abs(literal) > variables:
            raise InputError(f"clause {len(clauses)} has variable {abs(literal)}, but the header says {variables}")
        if literal:
            clauses[-1].append(literal)
        else:
            clauses.append([])
    if not clauses[-1]:
        clauses.pop()
    if len(clauses) != count or not clauses:
        raise InputError(f"the header says {count} clauses, but there are {len(clauses)}; end each with 0")
    for number, clause in enumerate(clauses, 1):
        if not 1 <= len(clause) <= 3:
            raise InputError(f"clause {number} has {len(clause)} literals; a clause of 3SAT has 1 to 3")
    return [tuple(clause) for clause in clauses]
