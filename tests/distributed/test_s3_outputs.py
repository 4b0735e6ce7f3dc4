"""Every writer, on an S3 server at the loopback address."""

import io

import dask.dataframe as dd
import pandas as pd
import pytest
from aiobotocore.client import AioBaseClient
from botocore.exceptions import ClientError
from fsspec.config import conf

import pagerank as pr

from .conftest import local_client
from .test_outputs import EDGES, KARATE, run, write

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def graph():
    """Its worker is in this process, where `allow_only` reaches it."""
    with local_client(1, processes=False) as client:
        yield pr.DistributedGraph(dd.from_pandas(EDGES, 1), client=client, directed=True)


@pytest.fixture
def writers(graph, s3):
    given = {"storage_options": s3.options}
    return [
        lambda url: write(f"{url}/top", **given),
        lambda url: pr.distributed_pagerank(graph, damping=0.1, output=f"{url}/scores", **given),
        lambda url: pr.write_graph(KARATE, f"{url}/graph.csv", **given),
    ]


def allow_only(patch, *allowed):
    call = AioBaseClient._make_api_call

    async def guarded(self, operation, arguments):
        if operation not in allowed:
            raise ClientError({"Error": {"Code": "AccessDenied", "Message": "Denied"}}, operation)
        return await call(self, operation, arguments)

    patch.setattr(AioBaseClient, "_make_api_call", guarded)


def table(s3, folder):
    files = s3.system.cat(f"{s3.url}/{folder}/*.parquet")
    return pd.concat([pd.read_parquet(io.BytesIO(files[name])) for name in sorted(files)])


def test_a_mistyped_bucket_is_not_created(s3, writers):
    for writer in writers:
        with pytest.raises(FileNotFoundError, match="no such bucket"):
            writer(f"{s3.url}x")
    assert not s3.system.exists(f"{s3.url}x")


@pytest.mark.filterwarnings("ignore:.*may not be listed")
@pytest.mark.parametrize("more", [[], ["ListObjectsV2"]])
def test_permission_to_put_is_enough(s3, writers, monkeypatch, more):
    with monkeypatch.context() as patch:
        allow_only(patch, "PutObject", *more)
        for writer in writers:
            writer(s3.url)
    assert len(table(s3, "top")) == 3 * 34
    assert table(s3, "scores").score.sum() == pytest.approx(1)
    assert pr.read_graph(f"{s3.url}/graph.csv", storage_options=s3.options).n_nodes == 34


def test_a_folder_that_may_not_be_listed_is_not_overwritten(s3, writers, monkeypatch):
    allow_only(monkeypatch, "PutObject")
    for writer in writers[:2]:
        with pytest.warns(pr.PagerankWarning, match="may not be listed"):
            writer(s3.url)
        with pytest.raises(ValueError, match="not empty"):
            writer(s3.url)


def test_resuming_sees_what_another_user_removed(s3):
    files = write(f"{s3.url}/top", storage_options=s3.options)
    whole = table(s3, "top")
    s3.system.rm_file(files[1])
    write(f"{s3.url}/top", storage_options=s3.options)
    assert table(s3, "top").equals(whole)


def test_the_command_takes_a_folder_with_a_dot(s3, monkeypatch):
    monkeypatch.setitem(conf, "s3", s3.options)
    assert run("batch", "karate", "--top", 3, "-o", f"{s3.url}/run-v1.2") == 0
    assert len(table(s3, "run-v1.2")) == 3 * 34
    assert run("batch", "karate", "--top", 3, "-o", f"{s3.url}/top.csv.gz") == 0
    assert s3.system.isfile(f"{s3.url}/top.csv.gz")


@pytest.mark.parametrize("name", ["top", "top.csv"])
def test_missing_keys_are_one_line(s3, monkeypatch, capsys, name):
    monkeypatch.setitem(conf, "s3", {"endpoint_url": s3.options["endpoint_url"]})
    assert run("batch", "karate", "-o", f"{s3.url}/{name}") != 0
    (line,) = (line for line in capsys.readouterr().err.splitlines() if "credentials" in line)
    assert line.startswith("error: cannot write s3://")
