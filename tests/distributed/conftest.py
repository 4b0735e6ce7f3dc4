"""The Dask clusters and the S3 server of these tests, all on this machine's loopback address."""

import os
import uuid
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import pytest
from distributed import Client, LocalCluster


@contextmanager
def local_client(n_workers=2, processes=True):
    with (
        LocalCluster(
            n_workers=n_workers,
            processes=processes,
            threads_per_worker=1,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            silence_logs=50,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


class SharedCluster(ExitStack):
    """Worker processes are slow to start, so the tests share them until one is killed."""

    client = workers = None

    def intact_client(self):
        if self.client is None or set(self.client.cluster.scheduler.workers) != self.workers:
            self.close()
            self.client = self.enter_context(local_client())
            self.workers = set(self.client.cluster.scheduler.workers)
        return self.client


@pytest.fixture(scope="package")
def shared_cluster(no_aws_account):
    with SharedCluster() as cluster:
        yield cluster


@pytest.fixture
def client(shared_cluster):
    """A client with two worker processes, which the test may kill."""
    return shared_cluster.intact_client()


@pytest.fixture(scope="package")
def no_aws_account(tmp_path_factory):
    """Hides the machine's own keys, from this process and from workers that start later."""
    empty = tmp_path_factory.mktemp("aws") / "empty"
    empty.touch()
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_S3"))]:
            patch.delenv(name)
        for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG"):
            patch.setenv(name, str(empty))
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("no_proxy", "127.0.0.1")
        yield patch


@pytest.fixture(scope="package")
def s3_endpoint(no_aws_account):
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    no_aws_account.setenv("AWS_ENDPOINT_URL", endpoint)  # for a call that loses its options
    yield endpoint
    server.stop()


class Bucket(NamedTuple):
    url: str  # s3://name
    options: dict[str, Any]  # to pass as storage_options
    system: Any  # another user of the store, who shares no cached listing with the library


@pytest.fixture
def s3(s3_endpoint):
    """A new, empty bucket."""
    from s3fs import S3FileSystem

    options = {"key": "dummy", "secret": "dummy", "endpoint_url": s3_endpoint}
    system = S3FileSystem(**options, skip_instance_cache=True, use_listings_cache=False)
    name = f"bucket-{uuid.uuid4().hex}"
    system.mkdir(name)
    return Bucket(f"s3://{name}", options, system)
