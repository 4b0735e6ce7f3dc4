"""Reading and writing through fsspec: in memory, on the disk and on a local web server."""

import gzip
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import pagerank as pr
from pagerank.cli import main
from pagerank.io.packing.source import open_files

from .helpers import arcs, zipped

fsspec = pytest.importorskip("fsspec")

TEXT = b"1 2\n2 3\n3 1\n"
ARCS = {(1, 2): 1, (2, 3): 1, (3, 1): 1}
GRAPH = pr.Graph.from_edges([1, 2, 3], [2, 3, 1], directed=True)
NAMES = ["g.csv", "g.tsv.gz", "g.parquet", "g.feather.zst", "g.npz"]


@pytest.fixture
def memory():
    system = fsspec.filesystem("memory")
    system.mkdir("/urls")
    yield system
    system.rm("/urls", recursive=True)


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, status, body=b"", missing=0):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body) + missing))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def do_GET(self):
        path = self.path.partition("?")[0]
        data = self.server.files.get(path)
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if "private" in path and self.headers.get("X-Pass") != "yes":
            self.answer(403)
        elif data is None:
            self.answer(404)
        elif wanted and self.server.has_ranges:
            self.answer(206, data[int(wanted[1]) : int(wanted[2]) + 1])
        else:
            self.answer(200, data, missing=4 * ("cut" in path))

    do_HEAD = do_GET

    def do_PUT(self):
        self.server.files[self.path.partition("?")[0]] = self.rfile.read(
            int(self.headers["Content-Length"])
        )
        self.answer(201)


@pytest.fixture(params=[True, False], ids=["ranges", "no ranges"])
def server(request):
    pytest.importorskip("aiohttp")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.has_ranges = {}, request.param
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("name", NAMES)
def test_round_trips_in_memory_and_on_the_disk(name, memory, tmp_path):
    for folder in "memory://urls", f"file://{tmp_path.as_posix()}":
        pr.write_graph(GRAPH, f"{folder}/{name}")
        assert arcs(pr.read_graph(f"{folder}/{name}")) == ARCS
    assert memory.find("/urls") == [f"/urls/{name}"]
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", NAMES)
def test_round_trips_over_http(name, server):
    pr.write_graph(GRAPH, url := f"{server.url}/{name}?key=a.b")
    assert arcs(pr.read_graph(url)) == ARCS
    assert server.files[f"/{name}"].startswith(b"PAR1") == (name == "g.parquet")


def test_an_archive_and_an_open_file_over_http(server):
    server.files["/g.zip"] = zipped({"part-0": TEXT[:4], "part-1": TEXT[4:]})
    assert arcs(pr.read_graph(f"{server.url}/g.zip", directed=True)) == ARCS
    with fsspec.open(f"{server.url}/g.zip") as file:
        assert arcs(pr.read_graph(file, directed=True)) == ARCS


def test_random_access_over_http(server):
    server.files["/g"] = data = TEXT * 20_000
    with open_files(f"{server.url}/g") as (file,), file.seekable() as stream:
        if not server.has_ranges:
            server.files.clear()  # so the copy is read
        stream.seek(100_001)
        assert stream.read(50) == data[100_001:100_051]


def test_folders_of_parts(memory, server):
    parts = {"part-10.gz": gzip.compress(TEXT[4:]), "part-2": TEXT[:4], "_SUCCESS": b""}
    for name, data in parts.items():
        memory.pipe_file(f"/urls/t/{name}", data)
        server.files[f"/t/{name}"] = data
    server.files["/t/"] = "".join(f'<a href="{name}">' for name in parts).encode()
    for url in "memory://urls/t", "memory://urls/t/", f"{server.url}/t/":
        with open_files(url) as files:
            assert [file.name for file in files] == ["part-2", "part-10.gz"]
        assert arcs(pr.read_graph(url, directed=True)) == ARCS


def test_storage_options_reach_the_server_and_failures_are_named(server):
    server.files |= {"/private": TEXT, "/cut": TEXT}
    passed = {"headers": {"X-Pass": "yes"}}
    assert pr.read_graph(f"{server.url}/private", storage_options=passed).n_edges == 3
    with pytest.raises(OSError, match=r"cannot read .*/private: 403"):
        pr.read_graph(f"{server.url}/private")
    with pytest.raises(FileNotFoundError, match="/absent: it does not exist"):
        pr.read_graph(f"{server.url}/absent")
    with pytest.raises(OSError, match=r"cannot read .*/cut"):
        pr.read_graph(f"{server.url}/cut")


def test_storage_options_need_a_url(tmp_path):
    with pytest.raises(ValueError, match="is a plain path"):
        pr.read_graph(tmp_path, storage_options={"anon": True})
    with pytest.raises(ValueError, match="is a plain path"):
        pr.write_graph(GRAPH, tmp_path / "g", storage_options={"anon": True})


@pytest.mark.parametrize("mode", ["rb", "rt"])
def test_the_suffix_of_an_open_file_is_seen(memory, mode):
    memory.pipe_file("/urls/g.adjlist", b"1 2 3\n2 3\n")
    with fsspec.open("memory://urls/g.adjlist", mode) as file:
        assert arcs(pr.read_graph(file, directed=True)) == {(1, 2): 1, (1, 3): 1, (2, 3): 1}


def test_a_failed_write_changes_nothing(memory, monkeypatch):
    def fail(*_):
        raise ConnectionError("the line is down")

    memory.pipe_file("/urls/g.graph", b"old")
    with pytest.raises(ValueError, match="only undirected"):
        pr.write_graph(GRAPH, "memory://urls/g.graph")
    monkeypatch.setattr(type(memory), "mv", fail)
    with pytest.raises(OSError, match=r"cannot write memory://urls/g\.graph: the line is down"):
        pr.write_graph(GRAPH, "memory://urls/g.graph", format="csv")
    assert memory.cat("/urls/*") == {"/urls/g.graph": b"old"}


def test_the_command_reads_and_writes_urls(memory):
    memory.pipe_file("/urls/g.txt", TEXT)
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["rank", "memory://urls/g.txt", "--directed", "-o", "memory://urls/r.csv"])
    assert len(memory.cat_file("/urls/r.csv").splitlines()) == 4
