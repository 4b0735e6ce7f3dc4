"""The folder of pages that each build of the site writes, and that git ignores."""

from pathlib import Path

DOCS = Path(__file__).resolve().parents[1]
GENERATED = DOCS / "generated"


def write_pages(folder: Path, pages: dict[str, str]) -> None:
    """Make `folder` hold exactly these files. Unchanged ones stay, so that Sphinx skips them."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.iterdir():
        if pages.get(path.name) != path.read_text("utf-8"):
            path.unlink()
    for name, text in pages.items():
        if not (folder / name).exists():
            (folder / name).write_text(text, "utf-8")
