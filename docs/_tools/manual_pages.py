"""Fits Markdown that is written for the repository to the site.

The README becomes the front page, and the benchmark results become pages. A link to any other
file outside docs/ becomes plain text. A link to a missing file stays, so that Sphinx reports it.
"""

import os
import re
from pathlib import Path

from generated_files import DOCS, GENERATED, write_pages
from sphinx.application import Sphinx

README = DOCS.parent / "README.md"
RESULTS = sorted((DOCS.parent / "bench" / "results").glob("*.md"))
PAGE_OF = {README: DOCS / "index.md"} | {p: GENERATED / "results" / p.name for p in RESULTS}
ORIGIN_OF = {page: origin for origin, page in PAGE_OF.items()}
LINK = re.compile(r"(?P<image>!?)\[(?P<text>[^\[\]]*)\]\((?P<path>[\w./-]+)(?P<anchor>#[^)]*)?\)")


def relinked(text: str, origin: Path, page: Path) -> str:
    """The text of the file `origin`, with links that work from `page`."""

    def replace(link: re.Match[str]) -> str:
        target = (origin.parent / link["path"]).resolve()
        if not target.exists():
            return link[0]
        target = PAGE_OF.get(target, target)
        if not (link["image"] or (target.is_file() and target.is_relative_to(DOCS))):
            return link["text"]
        path = Path(os.path.relpath(target, page.parent)).as_posix()
        return f"{link['image']}[{link['text']}]({path}{link['anchor'] or ''})"

    return LINK.sub(replace, text)


def contents(readme: str) -> str:
    """The sidebar: the pages in the order of the README's table, any others, and the reference."""
    listed = re.findall(r"^\| \[[^]]*\]\(docs/([\w-]+)\.md\)", readme, re.MULTILINE)
    others = sorted(path.stem for path in DOCS.glob("*.md") if path.stem != "index")
    manual = "\n".join(dict.fromkeys(listed + others))
    return (
        f"\n```{{toctree}}\n:hidden:\n:caption: Manual\n{manual}\n```\n"
        "\n```{toctree}\n:hidden:\n:caption: Reference\ngenerated/reference/index\n```\n"
    )


def read_page(app: Sphinx, name: str, source: list[str]) -> None:
    page = Path(app.env.doc2path(name)).resolve()
    if page.suffix != ".md":
        return
    origin = ORIGIN_OF.get(page, page)
    app.env.note_dependency(origin)
    text = origin.read_text("utf-8")
    source[0] = relinked(text, origin, page)
    if origin == README:
        source[0] += contents(text)
    elif origin in RESULTS:
        source[0] = f"---\norphan: true\n---\n{source[0]}"


def setup(app: Sphinx) -> dict[str, bool]:
    write_pages(GENERATED / "results", {path.name: "" for path in RESULTS})  # read_page fills them
    app.connect("source-read", read_page)
    return {"parallel_read_safe": True}
