"""What programs and scripts may rely on. A line of released/surface.txt is never removed or changed.

To add to it: python -m tests.test_public_surface
"""

import dataclasses
import inspect
import typing
from pathlib import Path

import click
import pytest

import fedweb
from fedweb.cli.main import cli
from tests.cli.test_help import commands

RELEASED = Path(__file__).parent / "released"


def parameters(name, function):
    yield name
    for at, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            (keywords,) = typing.get_args(each.annotation)
            yield from (f"{name}(*, {keyword}=…)" for keyword in keywords.__annotations__)
        elif each.name != "self":
            place = "*" if each.kind is each.KEYWORD_ONLY else at
            yield f"{name}({place}, {each.name}{'' if each.default is each.empty else f'={each.default!r}'})"


def members(name, kind, seen):
    """With those of the classes that its fields hold, which users reach without importing them."""
    seen.add(kind)
    for field in (each for each in dataclasses.fields(kind) if not each.name.startswith("_")):
        yield f"{name}.{field.name}"
        for held in (field.type, *typing.get_args(field.type)):
            if dataclasses.is_dataclass(held) and held not in seen:
                yield from members(f"{name}.{field.name}", held, seen)
    for attribute, value in vars(kind).items():
        if isinstance(value, property):
            yield f"{name}.{attribute}"
        elif inspect.isfunction(value) and not attribute.startswith("_"):
            yield from parameters(f"{name}.{attribute}", value)


def python_surface():
    public = {f"fedweb.{name}": getattr(fedweb, name) for name in fedweb.__all__}
    for name, value in public.items():
        if inspect.isfunction(value):
            yield from parameters(name, value)
        elif dataclasses.is_dataclass(value):
            yield from members(name, value, set(public.values()))
        else:
            yield f"{name} is {' and '.join(base.__name__ for base in value.__bases__)}"


def command_surface():
    for name, command in commands(cli):
        for each in command.params:
            needed = " (required)" if each.required else ""
            choices = each.type.choices if isinstance(each.type, click.Choice) else [""]
            spellings = (
                [each.name.upper()] if isinstance(each, click.Argument) else each.opts + each.secondary_opts
            )
            yield from (
                f"fedweb {name} {flag} {choice}".strip() + needed for flag in spellings for choice in choices
            )


def surface():
    return sorted({*python_surface(), *command_surface()})


def pinned():
    return set((RELEASED / "surface.txt").read_text("utf-8").splitlines())


def promises_kept_by(lines):
    """What had to be given may have become optional."""
    return {kept for line in lines for kept in (line, f"{line} (required)", line.replace("=None)", ")"))}


def test_the_public_names_signatures_and_flags_are_the_pinned_ones():
    assert set(surface()) - pinned() == set()
    assert pinned() - promises_kept_by(surface()) == set()


@pytest.mark.parametrize("run", ["0.1.0-adaptive", "0.1.0-paper", "0.2.0-live", "0.2.0-drop-in"])
def test_a_run_folder_of_a_release_opens_and_passes_its_audit(run):
    report = fedweb.audit(RELEASED / run, processes=1)
    assert (report.passed, report.complete, report.flagged) == (True, True, False)


if __name__ == "__main__":
    (RELEASED / "surface.txt").write_text("\n".join([*sorted(pinned().union(surface())), ""]), "utf-8")
