"""The Dask clusters of these tests, all on this machine's loopback address."""

from contextlib import ExitStack, contextmanager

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
def shared_cluster():
    with SharedCluster() as cluster:
        yield cluster


@pytest.fixture
def client(shared_cluster):
    """A client with two worker processes, which the test may kill."""
    return shared_cluster.intact_client()
