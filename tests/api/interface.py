"""Everything that a program can rely on, as a list of facts. Run as a script, it prints them."""

import dataclasses
import inspect
import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import click

import mbitool
from mbitool.cli.main import cli, main

FIXTURES = Path(__file__).parent.parent.parent / "fixtures"
JSON_COMMANDS = [
    "config --chip mbi5155 --rext 3k --gclk 10MHz",
    "config --chip mbi5045 --gclk 5MHz",
    "config --chip mbi6020",
    *(f"chips {chip}" for chip in ("mbi5025", "mbi5045", "mbi5153", "mbi5155", "mbi5250", "mbi6020", "icn2053")),
    "check --list-rules",
    "info dark.sr",
    "check dark.sr",
    "check rings.sr",
    "decode mbi5025.csv",
    "decode mbi6020.vcd",
    "decode unknown.sr",
    "decode mbi5155.csv --registers",
    "diff mbi5155.csv dark.sr",
]


def signature_facts(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = f" at {place}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        if not parameter.name.startswith("_"):
            yield f"{name}({parameter.name}{default}) {parameter.kind.description}{position}"
            if default:  # an argument that was required may gain a default, since every call still works
                yield f"{name}({parameter.name}) {parameter.kind.description}{position}"


def class_facts(name, kind):
    yield from (f"{name}[{key!r}]" for key in getattr(kind, "__optional_keys__", ()))
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        yield from signature_facts(name, kind)
    for member, value in inspect.getmembers(kind):
        if not member.startswith("_") and not hasattr(dict, member) and not hasattr(Exception, member):
            yield f"{name}.{member}"
            if inspect.isfunction(value):
                yield from signature_facts(f"{name}.{member}", value)


def python_facts():
    for name in mbitool.__all__:
        value = getattr(mbitool, name)
        yield f"mbitool.{name}"
        yield from class_facts(name, value) if inspect.isclass(value) else signature_facts(name, value)
    for result in (mbitool.encode(chip="mbi5155"), mbitool.stream(FIXTURES / "dark.sr")):
        yield from (f"{type(result).__name__}.{name}" for name in vars(result) if not name.startswith("_"))
    yield from (f"chip {name}" for name in mbitool.chip_names())
    rules = io.StringIO()
    mbitool.list_rules(rules, "json")
    yield from (f"rule {rule['name']}" for rule in json.loads(rules.getvalue()))


def flag_facts():
    context = click.Context(cli)
    for name in cli.list_commands(context):
        for option in cli.get_command(context, name).params:
            kind = "flag" if getattr(option, "is_flag", False) else "value"
            yield from (f"mbitool {name} {flag} {kind}{' repeats' * option.multiple}" for flag in option.opts)
            yield from (f"mbitool {name} {option.opts[0]} {choice}" for choice in getattr(option.type, "choices", ()))


def key_paths(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from key_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    yield path


def json_facts():
    for command in JSON_COMMANDS:
        words = [str(FIXTURES / word) if "." in word else word for word in command.split()]
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()):
            status = main([*words, "--format", "json"])
        yield f"{command}: exit {status}"
        yield from (f"{command}: {path}" for path in key_paths(json.loads(out.getvalue())) if path)


def facts():
    return {*python_facts(), *flag_facts(), *json_facts()}


if __name__ == "__main__":
    sys.stdout.writelines(f"{fact}\n" for fact in sorted(facts()))
