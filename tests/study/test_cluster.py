import socket
from pathlib import Path

import pytest

import orbitomo as ot
from orbitomo.study import cluster

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def test_the_table_equals_the_serial_one_though_a_worker_is_killed(tmp_path):
    ot.study("calibration", tmp_path / "serial", quick=True, threads=1)
    killed = []
    with local_cluster(2) as local, cluster.dask_executor(local.scheduler_address) as executor:

        def kill_a_busy_worker(fraction):
            if killed or fraction < 0.25:
                return
            busy = next(one for one in local.scheduler.workers.values() if one.processing)
            killed.append(local.workers[busy.name].process.process.pid)
            psutil.Process(killed[0]).kill()

        ot.study(
            "calibration",
            tmp_path / "dask",
            quick=True,
            executor=executor,
            progress=kill_a_busy_worker,
        )
    assert killed
    tables = [Path(tmp_path, name, "calibration.csv").read_bytes() for name in ("serial", "dask")]
    assert tables[0] == tables[1]


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT", 0.3)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    with (
        pytest.raises(ot.InputError, match=f"No Dask scheduler answers at {address}"),
        cluster.dask_executor(address),
    ):
        pass


def test_a_cluster_without_orbitomo_is_named_before_and_during_the_work(tmp_path):
    def lose_orbitomo():
        import sys

        for name in [name for name in sys.modules if name.startswith("orbitomo")]:
            sys.modules[name] = None
        sys.modules["orbitomo.study.work"] = None

    with local_cluster(1) as local, distributed.Client(local) as client:
        with (
            pytest.raises(ot.InputError, match="cannot be imported on a worker of"),
            cluster.dask_executor(local.scheduler_address) as executor,
        ):
            client.run(lose_orbitomo)
            ot.study("counts", tmp_path, quick=True, executor=executor)
        with (
            pytest.raises(ot.InputError, match="cannot be imported on 1 of 1 workers"),
            cluster.dask_executor(local.scheduler_address),
        ):
            pass
