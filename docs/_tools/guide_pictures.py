"""Runs the guide's examples, and keeps in docs/pictures those pictures that the guide shows."""

import contextlib
import doctest
import re
import shutil
import tempfile

import matplotlib
from generated_files import DOCS

DOTS_PER_INCH = 80

if __name__ == "__main__":
    matplotlib.use("Agg")
    matplotlib.rcParams.update({"savefig.dpi": DOTS_PER_INCH, "savefig.bbox": "tight"})
    guide = DOCS / "guide.md"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        if doctest.testfile(str(guide), module_relative=False, encoding="utf-8").failed:
            raise SystemExit("An example of the guide failed, so no picture was changed.")
        for name in re.findall(r"\]\(pictures/(.+?)\)", guide.read_text("utf-8")):
            shutil.copyfile(name, DOCS / "pictures" / name)
