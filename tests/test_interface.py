"""Every name, argument and flag of a release is still there. tests/formats/ lists them for each release."""

import inspect
import json
from operator import attrgetter
from pathlib import Path
from typing import get_args, get_overloads, get_type_hints

import pytest

import fctheory as fc
from fctheory.cli.commands import cli
from fctheory.model.field_law import FIELD_LAWS
from fctheory.model.observables import OBSERVABLES, ObservableName
from fctheory.model.scaling import SCALINGS
from fctheory.model.update_rule import NOISES
from fctheory.questions import choices
from fctheory.questions.methods import MethodTable

RELEASES = sorted(Path(__file__).with_name("formats").glob("interface_*.json"))


def arguments_of(function):
    """As the lists spell them: a `*` before the first keyword, and `=` after each that has a default."""
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=").strip("()").split(", ")


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_a_release_still_works(release):
    interface = json.loads(release.read_text())
    for name, signature in interface["python"].items():
        if signature is None:
            owner, _, member = name.rpartition(".")
            assert member in dir(attrgetter(owner)(fc) if owner else fc), name
            continue
        then, now = [each for each in signature.strip("()").split(", ") if each], arguments_of(attrgetter(name)(fc))
        by_position = then[: then.index("*")] if "*" in then else [each for each in then if each[:2] != "**"]
        assert [each.rstrip("=") for each in now[: len(by_position)]] == [each.rstrip("=") for each in by_position], (
            name
        )
        assert all(each in now or f"{each}=" in now for each in then), name
        assert all(each in then or each.endswith("=") or each in ("*", "") for each in now), name
    for command, flags in interface["flags"].items():
        assert set(flags.split()) <= {flag for parameter in cli.commands[command].params for flag in parameter.opts}


def test_every_method_in_a_table_exists():
    for places in (choices.DYNAMICS_METHODS, choices.STATIONARY_METHODS, *choices.BOUNDARY_METHODS.values()):
        assert not any(MethodTable(places).takes(method, "nothing") for method in places)


def test_the_types_of_the_names_list_what_the_tables_hold():
    assert set(get_args(choices.DynamicsName)) == {"auto", *choices.DYNAMICS_METHODS}
    assert set(get_args(choices.StationaryName)) == {"auto", *choices.STATIONARY_METHODS}
    assert set(get_args(choices.BoundaryName)) == {"auto"}.union(*choices.BOUNDARY_METHODS.values())
    assert set(get_args(choices.Line)) == set(choices.BOUNDARY_METHODS)
    assert set(get_args(ObservableName)) == set(OBSERVABLES)
    of_model = get_type_hints(fc.Model.__init__)
    assert get_args(of_model["scaling"]) == SCALINGS and set(get_args(of_model["noise"])) == set(NOISES)
    assert set(get_args(get_args(of_model["fields"])[0])) == set(FIELD_LAWS)


@pytest.mark.parametrize("question", [fc.evolve, fc.stationary, fc.boundary, fc.evaluate])
def test_the_overloads_of_a_question_take_all_of_its_arguments(question):
    last = get_overloads(question)[-1]
    typed = {*inspect.signature(last).parameters, *inspect.getmodule(question)._Options.__annotations__} - {"options"}
    assert typed == set(inspect.signature(question).parameters)
