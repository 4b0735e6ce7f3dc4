"""Describes the public surface. Run as a script, it prints the record that a release keeps."""

import ast
import dataclasses
import inspect
import json

import pagerank
import pagerank_core
from pagerank.cli import command

PROTOCOLS = {"__init__", "__len__", "__iter__", "__getitem__", "__contains__", "__array__"}
BUILT_BY_USERS = {
    *("Graph", "Connection", "Hypergraph", "VoterModel", "LivePagerank", "DistributedGraph")
}


def parameters(function):
    """Each parameter as name, kind and default; the default is None if there is none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def attributes(cls):
    """The public attributes that a class declares or that its methods assign."""
    names = (
        {field.name for field in dataclasses.fields(cls)}
        if dataclasses.is_dataclass(cls)
        else set()
    )
    for base in cls.__mro__:
        if base.__module__.startswith("pagerank."):
            for node in ast.walk(ast.parse(inspect.getsource(base))):
                if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                    names |= {node.attr} if getattr(node.value, "id", None) == "self" else set()
    return {name for name in names if not name.startswith("_")}


def members(cls):
    found = dict.fromkeys(attributes(cls))
    foreign = {name for base in cls.__mro__ if base.__module__ == "builtins" for name in dir(base)}
    for name in dir(cls):
        member = getattr(cls, name)
        if name == "__init__" and cls.__name__ not in BUILT_BY_USERS:
            continue
        if name == "__init__" or (name not in foreign and (name in PROTOCOLS or name[0] != "_")):
            has_signature = inspect.isroutine(member) and not inspect.ismethoddescriptor(member)
            found[name] = (
                parameters(member) if has_signature or hasattr(member, "__code__") else None
            )
    return found


def names():
    found = {}
    for package in (pagerank, pagerank_core):
        for name in package.__all__:
            member, path = getattr(package, name), f"{package.__name__}.{name}"
            found[path] = parameters(member) if inspect.isfunction(member) else None
            if inspect.isclass(member):
                found |= {f"{path}.{own}": value for own, value in members(member).items()}
    return found


def flags():
    """For each command, every spelling of a flag with the choices that it takes."""
    return {
        f"{name} {spelling}": sorted(getattr(parameter.type, "choices", []))
        for name, subcommand in command.commands.items()
        for parameter in subcommand.params
        for spelling in (*parameter.opts, *parameter.secondary_opts)
    }


if __name__ == "__main__":
    entries = sorted({**names(), **flags()}.items())
    print("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries) + "\n}")
