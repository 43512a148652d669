"""Every public name explains its arguments and its result, with an example that runs."""

import doctest
import enum
import inspect
import shutil

import pytest

import queuebound as qb
from docs.site import reference
from queuebound.keywords import SHARED, explained
from queuebound.result import Result
from tests.conftest import ROOT

ARGUMENTS = ("Args", "Channel keywords", "Device keywords", "Log keywords")
WITH_EXAMPLES = {
    name: value
    for name, value in (reference.FUNCTIONS | reference.VALUES).items()
    if not (inspect.isclass(value) and issubclass(value, Exception))
}
MADE_BY_USERS = [
    value for value in WITH_EXAMPLES.values() if not isinstance(value, enum.EnumType) and value != qb.Region
]
RESULTS = [
    kind
    for function in reference.FUNCTIONS.values()
    for kind in reference.returned(function)
    if issubclass(kind, Result)
]


def name_of(value):
    return value.__name__


def assert_arguments_are_explained(subject):
    assert set(reference.section(subject, *ARGUMENTS)) == set(inspect.signature(subject).parameters) - {"self"}, subject


@pytest.mark.parametrize("subject", MADE_BY_USERS, ids=name_of)
def test_each_argument_is_explained(subject):
    assert_arguments_are_explained(subject)


@pytest.mark.parametrize("function", reference.FUNCTIONS.values(), ids=name_of)
def test_each_function_names_its_result(function):
    said = inspect.getdoc(function).partition("\nReturns:\n")[2].partition("\n\n")[0]
    for kind in inspect.signature(function).return_annotation.split(" | "):
        assert kind == "None" or f"`{kind}`" in said


@pytest.mark.parametrize("kind", RESULTS, ids=name_of)
def test_each_field_of_a_result_is_explained(kind):
    assert set(reference.attributes(kind)) == {field.name for field in reference.fields(kind)}


@pytest.mark.parametrize("kind", [*RESULTS, *reference.VALUES.values(), reference.KompalliMazumdar], ids=name_of)
def test_each_member_is_explained(kind):
    for name in reference.members(kind):
        member = getattr(kind, name)
        assert inspect.getdoc(member), name
        if inspect.isfunction(member):
            assert_arguments_are_explained(member)


def test_the_reference_covers_every_public_name():
    assert set(reference.PUBLIC) <= {*reference.FUNCTIONS, *reference.VALUES, *map(name_of, RESULTS)}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_each_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    example = inspect.getdoc(WITH_EXAMPLES[name]).partition("\nExample:\n")[2]
    test, report = doctest.DocTestParser().get_doctest(example, {"qb": qb}, name, None, 0), []
    assert any(step.want for step in test.examples), "it needs an example that shows an answer"
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test, out=report.append)
    assert not outcome.failed, "".join(report)


def test_shared_arguments_join_in_order_and_give_way_to_a_functions_own_words():
    @explained
    def function(seed, size, tolerance, unexplained):
        """Do it.

        Args:
            tolerance: Mine, on
                two lines.
            size: How many.

        Returns:
            Nothing.
        """

    expected = {"seed": SHARED["seed"], "size": "How many.", "tolerance": "Mine, on two lines."}
    assert list(reference.section(function, "Args").items()) == list(expected.items())
