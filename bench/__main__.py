"""Run the benchmarks and print the comparison tables."""

import subprocess
import sys
import tempfile
from pathlib import Path

import click

from . import limits, store
from .chart import draw_chart
from .journal import Journal
from .table import by_topic, render, summary

HERE = Path(__file__).parent
TOPICS = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
# The cases behind the README's figures.
QUICK = "bench_standard or bench_file_to_top_ten or bench_top_ten or bench_local.py and bench_push"


@click.command()
@click.argument("topics", nargs=-1, type=click.Choice(TOPICS))
@click.option("--data", type=click.Path(exists=True), help="The folder of public graphs.")
@click.option("--journal", type=click.Path(), help="Keep results here, and skip those it holds.")
@click.option(
    "--limit",
    type=float,
    default=limits.DEFAULT_SECONDS,
    show_default=True,
    help="Seconds allowed for one call.",
)
@click.option("--scratch", default=str(store.folder), help="Keep graphs and references here.")
@click.option("-k", "pattern", default="", help="Run only the cases that match, as in pytest.")
@click.option("--quick", is_flag=True, help="Run only the cases that the README quotes.")
@click.option("--chart", type=click.Path(), help="Draw the global results into this picture.")
@click.option("--results", type=click.Path(), help="Write a page for each topic into this folder.")
def main(
    topics: tuple[str, ...],
    data: str | None,
    journal: str | None,
    limit: float,
    scratch: str,
    pattern: str,
    quick: bool,
    chart: str | None,
    results: str | None,
) -> None:
    """Without --data, generated graphs stand in for the public ones."""
    if quick:
        pattern = f"({QUICK}) and ({pattern})" if pattern else QUICK
    if "quality" in topics and "recommend" not in topics:
        topics += ("recommend",)
    with tempfile.TemporaryDirectory() as temporary:
        record = Journal(Path(journal or f"{temporary}/journal.jsonl").resolve())
        command = [sys.executable, "-m", "pytest", "-q", "-c", str(HERE / "pytest.ini")]
        command += [str(HERE / f"bench_{topic}.py") for topic in topics or TOPICS]
        command += [f"--journal={record.path}", f"--limit={limit}", "-k", pattern]
        command += [f"--scratch={scratch}"]
        command += [f"--data={data}"] if data else []
        while True:  # a call that cannot be stopped ends its process, and the next one goes on
            before = record.results()
            status = subprocess.run(command, stdout=sys.stderr).returncode
            if status == 0 or record.results() == before or not record.ends_unfinished():
                break
        click.echo(render(record.results()))
        if chart:
            draw_chart(record.results(), Path(chart))
        if results:
            write_pages(record, Path(results))
    sys.exit(status)


def write_pages(record: Journal, folder: Path) -> None:
    """Write each topic's full tables, and print the short ones that docs/benchmarks.md shows."""
    folder.mkdir(parents=True, exist_ok=True)
    for topic, entries in by_topic(record.results()).items():
        heading = f"# Results: {topic}\n\nSee [the method](../../docs/benchmarks.md#method).\n\n"
        (folder / f"{topic}.md").write_text(heading + render(entries), "utf-8")
        click.echo(f"## {topic}\n\n{summary(entries)}")


main()
