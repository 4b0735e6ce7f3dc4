"""Writes a page for each public name, in the groups that the package's docstring gives."""

import inspect
import re
from typing import Any, Literal, get_args, get_origin

from docutils import nodes
from generated_files import GENERATED, write_pages
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer
from sphinx.transforms import SphinxTransform
from sphinx.util.inspect import stringify_signature

import pagerank

GROUP = re.compile(r"^(\S.*)\n((?: {4}.*\n)+)", re.MULTILINE)
# The constructors of the other classes are private.
BUILT_BY_USERS = {
    *("Graph", "Connection", "Hypergraph", "VoterModel", "LivePagerank", "DistributedGraph")
}


def heading(title: str, rule: str = "=") -> str:
    return f"{title}\n{rule * len(title)}\n\n"


def is_alias(name: str) -> bool:
    return get_origin(getattr(pagerank, name)) is not None


def uses_of(alias: str) -> str:
    """A sentence that names the arguments of this type, for an alias that has no docstring."""
    uses = {}
    for name in pagerank.__all__:
        member = getattr(pagerank, name)
        methods = vars(member).items() if inspect.isclass(member) else [("__init__", member)]
        for method, function in methods:
            if inspect.isfunction(function) and (method == "__init__" or method[0] != "_"):
                owner = name if method == "__init__" else f"{name}.{method}"
                for argument, annotation in function.__annotations__.items():
                    if re.search(rf"\b{alias}\b", str(annotation)):
                        uses.setdefault(argument, []).append(f"`{owner}`")
    places = (f"``{argument}`` in {', '.join(owners)}" for argument, owners in uses.items())
    return f"The type of {'; '.join(places)}."


def alias_source(name: str) -> tuple[str, str]:
    """The definition of a type alias as its module spells it, and the docstring below it."""
    module = ModuleAnalyzer.for_module(f"pagerank.{pagerank._MODULE_OF[name]}")
    docstring = "\n".join(module.find_attr_docs().get(("", name), [])) or uses_of(name)
    definition = re.search(rf"^{name}: TypeAlias = .*(\n[ )\]].*)*", module.code, re.MULTILINE)
    return definition[0].replace(": TypeAlias", ""), docstring


def summary(name: str) -> str:
    text = alias_source(name)[1] if is_alias(name) else inspect.getdoc(getattr(pagerank, name))
    return " ".join(text.partition("\n\n")[0].split())


def name_page(name: str) -> str:
    member = getattr(pagerank, name)
    if is_alias(name):
        definition, docstring = alias_source(name)
        body = f"{docstring}\n\n.. code-block:: python\n\n   " + definition.replace("\n", "\n   ")
        directive = f".. py:type:: {name}\n\n   " + body.replace("\n", "\n   ")
    elif not inspect.isclass(member):
        directive = f".. autofunction:: {name}"
    elif issubclass(member, BaseException):
        directive = f".. autoexception:: {name}\n   :members:\n   :show-inheritance:"
    else:
        directive = (
            f".. autoclass:: {name}\n   :members:\n   :undoc-members:\n"
            "   :inherited-members: object, tuple, Mapping, Sequence"
        )
    return f"{heading(name)}.. currentmodule:: pagerank\n\n{directive}\n"


def page_name(name: str) -> str:
    """A file name that differs from all others even where file names ignore case."""
    return f"type-{name}" if name[0].isupper() else name


def table(names: list[str]) -> str:
    rows = "".join(f"   * - `{name}`\n     - {summary(name)}\n" for name in names)
    return f".. list-table::\n   :widths: 35 65\n   :width: 100%\n\n{rows}\n"


def toctree(pages: list[str]) -> str:
    return ".. toctree::\n   :hidden:\n\n" + "".join(f"   {page}\n" for page in pages)


def pages() -> dict[str, str]:
    module = ".. currentmodule:: pagerank\n\n"
    found, groups, index = {}, [], module + heading("All names by task")
    for title, listed in GROUP.findall(inspect.cleandoc(pagerank.__doc__) + "\n"):
        names = re.findall(r"\w+", listed)
        groups.append("group-" + re.sub(r"\W+", "-", title.lower()))
        found |= {page_name(name): name_page(name) for name in names}
        children = toctree([page_name(name) for name in names])
        found[groups[-1]] = ":nosearch:\n\n" + module + heading(title) + table(names) + children
        index += f".. rubric:: {title}\n\n{table(names)}"
    found["index"] = index + toctree(groups)
    return {f"{name}.rst": text for name, text in found.items()}


def signature_as_written(
    app: Sphinx, kind: str, name: str, member: Any, options: Any, shown: str | None, _: Any
) -> tuple[str, str] | None:
    """Keep the aliases that autodoc would expand, but spell out those that list choices."""
    if kind == "exception" and not shown:
        return None
    if kind in ("class", "exception"):
        if member.__name__ not in BUILT_BY_USERS:
            return "", ""
        member = member.__init__
    function = inspect.unwrap(getattr(member, "__func__", member))
    if not inspect.isfunction(function) or kind == "property":
        return None

    def spelled_out(word: re.Match[str]) -> str:
        alias = function.__globals__.get(word[0])
        return f"Literal{list(get_args(alias))}" if get_origin(alias) is Literal else word[0]

    signature = inspect.signature(function)
    parameters = [p for p in signature.parameters.values() if p.name not in ("self", "cls")]
    text = stringify_signature(signature.replace(parameters=parameters))
    arguments, _, returned = re.sub(r"\b[A-Z]\w+", spelled_out, text).partition(" -> ")
    return arguments, "" if kind == "class" else returned


class PlainDocstrings(SphinxTransform):
    """Reads docstrings as `help` shows them.

    |x| is an absolute value and not a substitution. A word such as "nodes" in the type of a
    parameter does not link to some class's attribute of that name.
    """

    default_priority = 200  # before docutils resolves substitutions

    def apply(self, **_: Any) -> None:
        for node in list(self.document.findall(nodes.substitution_reference)):
            node.parent.replace(node, nodes.Text(node.rawsource))
        for link in self.document.findall(pending_xref):
            link.attributes.pop("refspecific", None)


def setup(app: Sphinx) -> dict[str, bool]:
    write_pages(GENERATED / "reference", pages())
    app.add_transform(PlainDocstrings)
    app.connect("autodoc-process-signature", signature_as_written)
    return {"parallel_read_safe": True}
