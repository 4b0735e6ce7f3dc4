"""Small files that expand are read, or refused by the limit, under a cap on memory and time."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from pagerank.io.packing.compression import reporting_damage

from ..conftest import unsanitized

CHILD = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30, 3 * 2**30))
import pagerank
for path, options in json.loads(sys.argv[1]):
    try:
        print(pagerank.read_graph(path, **options).n_nodes)
    except ValueError as error:
        print("refused" if "past the limit" in str(error) else repr(error))
"""


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def ods(path, repeats, label="a"):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
    rows = row.format(1, cell.format("source") + cell.format("target"))
    rows += row.format(repeats, cell.format(label) + cell.format("b"))
    rows += row.format(10**6, '<table:table-cell table:number-columns-repeated="1024"/>')
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f'<d><table:table table:name="s">{rows}</table:table></d>',
    }
    zipped(path, members)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")
@unsanitized
def test_files_that_expand(tmp_path):
    cases = []

    def case(name, expected="refused", **options):
        cases.append((name, options, expected))
        return tmp_path / name

    book = openpyxl.Workbook()
    for row in (["source", "target"], ["a", "b"]):
        book.active.append(row)
    book.active["CQ1048576"].number_format = "0.0"
    book.save(case("styled.xlsx", "2"))
    book.create_sheet("notes")["CQ1048576"] = "x"
    book.save(case("stray.xlsx"))
    case("stray.xlsx", "2", sheet="Sheet")
    ods(case("padded.ods", "2"), 3)
    ods(case("rows.ods"), 10**8)
    ods(case("text.ods"), 10**5, "x" * 10**5)

    for n_rows, expected in ((20, "2"), (40_000, "refused")):
        zeros = np.zeros(n_rows, np.int32)
        ends = [pa.DictionaryArray.from_arrays(zeros, [label]) for label in ("x" * 10**5, "b")]
        table = pa.table(ends, names=["source", "target"])
        for typed in (False, True):
            path = case(f"{n_rows}{typed}.parquet", expected)
            parquet.write_table(table, path, compression="zstd", store_schema=typed)
        with pa.ipc.new_file(case(f"{n_rows}.feather", expected), table.schema) as writer:
            writer.write(table)
    batch = pa.record_batch([np.zeros(2**22, np.int64)] * 16, names=list(map(str, range(16))))
    packing = pa.ipc.IpcWriteOptions(compression="zstd")
    with pa.ipc.new_file(case("batch.feather"), batch.schema, options=packing) as writer:
        writer.write(batch)
    case("stream.feather").write_bytes((tmp_path / "batch.feather").read_bytes()[8:])

    rows = [{"source": 1, "target": 2, f"k{at}": 1} for at in range(40_000)]
    plain = [{"source": 1, "target": 2}] * 5000
    case("keys.json").write_text(json.dumps(rows))
    case("keys.jsonl").write_text("\n".join(map(json.dumps, rows)))
    case("late.jsonl").write_text("\n".join(map(json.dumps, plain + rows)))
    case("few.jsonl", "2").write_text("\n".join(map(json.dumps, plain + rows[:2])))

    command = [sys.executable, "-c", CHILD, json.dumps([entry[:2] for entry in cases])]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    found = zip(cases, done.stdout.splitlines(), strict=True)
    assert [(name, got) for (name, _, expected), got in found if got != expected] == []


@pytest.mark.parametrize(
    "text", ["ZSTD decompression failed: Allocation error : not enough memory", "std::bad_alloc"]
)
def test_running_out_of_memory_is_not_damage(text):
    with pytest.raises(MemoryError), reporting_damage():
        raise OSError(text)
