"""Small wrong versions of a file: Cosmic Ray's, and those that delete a guard or a margin for rounding."""

import copy
import itertools
import re
from dataclasses import dataclass

import parso
from cosmic_ray.ast import ast_nodes
from cosmic_ray.plugins import get_operator

# One replacement for each operator. Cosmic Ray's others, such as << for +, mostly raise a TypeError.
_ARITHMETIC = "Add_Sub Sub_Add Mul_Div Div_Mul Pow_Mul FloorDiv_Mul BitAnd_BitOr BitOr_BitAnd"
_COMPARISONS = "Lt_LtE Lt_Gt LtE_Lt LtE_GtE Gt_GtE Gt_Lt GtE_Gt GtE_LtE Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is"
_OTHERS = """ReplaceUnaryOperator_Delete_USub ReplaceUnaryOperator_Delete_Not ReplaceUnaryOperator_Delete_Invert AddNot
    ReplaceTrueWithFalse ReplaceFalseWithTrue ReplaceAndWithOr ReplaceOrWithAnd NumberReplacer ZeroIterationForLoop"""
_OPERATORS = [
    get_operator(f"core/{prefix}{name}")()
    for prefix, names in [
        ("ReplaceBinaryOperator_", _ARITHMETIC),
        ("ReplaceComparisonOperator_", _COMPARISONS),
        ("", _OTHERS),
    ]
    for name in names.split()
]

_PAIRS = [("min", "max"), ("minimum", "maximum"), ("fmin", "fmax"), ("any", "all"), ("+=", "-="), ("*=", "/=")]
_OPPOSITE = dict(_PAIRS) | {second: first for first, second in _PAIRS}
_MARGIN = re.compile(r"(\w+\.)*_?(margin|rounding|underflow|below_one|slack|error|epsilon)", re.IGNORECASE)


@dataclass(frozen=True)
class Mutant:
    path: str
    source: str
    """The whole file, with the change."""
    offset: int
    """Where the change is."""
    lines: range
    """Those of its statement; none for a constant, which any test may use."""
    change: str


def mutants(path, source, skipped=()):
    """`skipped` names functions, classes and constants."""
    starts = [0, *itertools.accumulate(map(len, source.splitlines(keepends=True)))]

    def offset(position):
        return starts[position[0] - 1] + position[1]

    for node in ast_nodes(parso.parse(source)):
        for place, text in _changes(node) if _is_mutable(node, skipped) else ():
            start, end, at = offset(node.start_pos), offset(node.end_pos), offset(place)
            mutated = source[:start] + text + source[end:]
            statement = _statement(node)
            lines = range(statement.start_pos[0], statement.end_pos[0] + 1)
            before, after = (
                " ".join(each[max(at - 24, starts[place[0] - 1]) : at + 24].split("\n")[0].split())
                for each in (source, mutated)
            )
            yield Mutant(
                path, mutated, at, lines if node.search_ancestor("funcdef") else range(0), f"{before}  ⟶  {after}"
            )


def _statement(node):
    return (
        node if node.type.endswith("_stmt") or node.parent.type in ("suite", "file_input") else _statement(node.parent)
    )


def _is_mutable(node, skipped):
    """Imports, decorators, signatures, messages and zip's `strict` decide nothing."""
    while parent := node.parent:
        defined = [node.name] if node.type in ("funcdef", "classdef") else []
        defined += node.get_defined_names() if node.type == "expr_stmt" else []
        is_annotation = parent.type in ("annassign", "tfpdef", "funcdef") and node.get_previous_sibling() in (":", "->")
        if (
            node.type in ("import_from", "import_name", "decorator", "raise_stmt")
            or (node.type == "argument" and node.children[0].get_code().strip() == "strict")
            or (node.type == "operator" and parent.type in ("parameters", "param"))
            or (is_annotation and node.type != "suite")
            or any(name.value in skipped for name in defined)
        ):
            return False
        node = parent
    return True


def _changes(node):
    """Pairs of the place that changes, and the node's new text."""
    for operator in _OPERATORS:
        for index, (place, _) in enumerate(operator.mutation_positions(node)):
            twin = copy.deepcopy(node, {id(node.parent): node.parent})
            text = operator.mutate(twin, index).get_code().removeprefix(node.get_first_leaf().prefix).lstrip(" ")
            # The first is no Python, and the second is 1e100 + 1.
            if not re.search(r"not \w+ :=", text) and not (node.type == "number" and float(text) == float(node.value)):
                yield place, text
    if node.type in ("name", "operator") and node.value in _OPPOSITE:
        yield node.start_pos, _OPPOSITE[node.value]
    if node.parent is not None and (text := _deleted(node)):
        yield node.start_pos, text


def _deleted(node):
    """What leaves a guard, one of its clauses or a margin without effect."""
    parent, before = node.parent, node.get_previous_sibling()
    if parent.type == "if_stmt" and before in ("if", "elif"):
        return "False" if _leaves(node.get_next_sibling().get_next_sibling()) else "True"
    if parent.type in ("and_test", "or_test") and node not in ("and", "or"):
        return str(parent.type == "and_test")
    if parent.type == "expr_stmt" and before == "=" and _is_margin(parent.children[0]):
        return _no_margin(parent.children[0])
    is_read = parent.type in ("term", "arith_expr") or (parent.type == "expr_stmt" and before is not None)
    return _no_margin(node) if is_read and _is_margin(node) else None


def _leaves(suite):
    return suite.children[-1].get_first_leaf() in ("return", "raise", "continue")


def _is_margin(node):
    return node.type in ("name", "atom_expr") and _MARGIN.fullmatch(node.get_code(include_prefix=False))


def _no_margin(node):
    """A margin is added to something, unless the file defines it as a factor: 1 + ..., or a call."""
    name = re.escape(node.get_code(include_prefix=False))
    return "1.0" if re.search(rf"\b{name} = (1 \+|_rounding_margin)", node.get_root_node().get_code()) else "0.0"
