"""Settings of the documentation site. Build it with `sphinx-build -W docs build/site`."""

import sys
from pathlib import Path

import pagerank

sys.path.insert(0, str(Path(__file__).parent / "_tools"))

project = "pagerank"
release = pagerank.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "manual_pages",
    "reference_pages",
]

myst_heading_anchors = 4
smartquotes = False  # It would turn the two hyphens of a flag into a dash.
default_role = "py:obj"  # A public name in backticks links to its page.
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # reference_pages writes them, and one signature for all overloads.
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"pagerank {release}"
html_show_copyright = False
html_copy_source = False
