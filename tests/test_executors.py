"""Sweeps, black boxes and QAP nodes on executors, among them a real Dask cluster that loses a worker."""

import os
import signal
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import saiteki as sk

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
# Dask would find this machine's address by pointing a socket at an outside host.
LOOPBACK_ONLY = "import distributed.utils\ndistributed.utils._get_ip = lambda *_, **__: '127.0.0.1'"


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("distributed.utils._get_ip", lambda *_, **__: "127.0.0.1")
        addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
        workers = {"n_workers": 2, "threads_per_worker": 1, "preload": [LOOPBACK_ONLY], "silence_logs": 50}
        with distributed.LocalCluster(**addresses, **workers) as cluster, distributed.Client(cluster) as client:
            yield client


@pytest.fixture
def kill_once(tmp_path):
    """Kills a process, the first time that anyone calls it."""

    def kill(process, marker=tmp_path / "killed"):
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            return
        os.kill(process, signal.SIGKILL)

    yield kill
    assert (tmp_path / "killed").exists()


def builder(before=lambda k: None):
    """All cases change one shared problem, which threads could not do safely."""
    floor, p = sk.Parameter(value=0), sk.Problem()
    p += sk.Variable(lb=floor)

    def build(k):
        before(k)
        floor.value = k
        return p

    return build


def test_a_sweep_outlives_a_dask_worker_and_a_crashing_case_takes_none_with_it(client, kill_once, tmp_path):
    workers = set(client.run(os.getpid).values())

    def before(k):
        if k == 30 and os.getppid() in workers:
            kill_once(os.getppid())
        if k == 45:
            os._exit(1)

    outputs = {"worker": lambda _: os.getppid()}
    frame = sk.sweep(builder(before), {"k": range(60)}, executor=client, out=tmp_path / "runs", outputs=outputs)
    assert frame["objective"].to_list() == [None if k == 45 else k for k in range(60)]
    assert "exit status 1" in frame["error"][45] and os.getpid() not in frame["worker"]
    client.wait_for_workers(2, timeout=60)
    assert len(workers & set(client.run(os.getpid).values())) == 1


def test_a_black_box_outlives_a_dask_worker_with_the_same_answer(client, kill_once):
    def function(x, own=os.getpid()):  # noqa: B008
        if os.getpid() != own and x[0] < -2:
            kill_once(os.getpid())
        return float(x @ x)

    run = {"bounds": [(-5, 5)] * 2, "max_evals": 48, "block_size": 8}
    assert sk.minimize(function, **run, executor=client).x.tolist() == sk.minimize(function, **run).x.tolist()


def test_qap_nodes_outlive_a_dask_worker(client, kill_once):
    class Treacherous:
        """The cluster, on which the first node kills its worker."""

        scheduler_info = client.scheduler_info

        def submit(self, function, *arguments, **keywords):
            return client.submit(lambda *each: kill_once(os.getpid()) or function(*each), *arguments, **keywords)

    flow, distance = np.random.default_rng(3).integers(0, 10, (2, 9, 9))
    client.wait_for_workers(2, timeout=60)
    result = sk.solve_qap(flow, distance, bound="gilmore_lawler", executor=Treacherous())
    assert (result.status, result.objective) == ("optimal", sk.solve_qap(flow, distance).objective)


def test_a_sweep_on_threads_is_safe_with_a_shared_problem():
    with ThreadPoolExecutor(2) as executor:
        frame = sk.sweep(builder(), {"k": range(200)}, executor=executor, warm_start=True)
        assert frame["objective"].to_list() == list(range(200))
        assert executor.submit(abs, -1).result() == 1


def test_a_sweep_finishes_here_when_its_pool_breaks(kill_once):
    def before(k, own=os.getpid()):  # noqa: B008
        if k == 5 and os.getppid() != own:
            kill_once(os.getppid())

    with ProcessPoolExecutor(1, get_context("spawn")) as pool, pytest.warns(sk.SaitekiWarning, match="executor failed"):
        frame = sk.sweep(builder(before), {"k": range(20)}, executor=pool)
    assert frame["objective"].to_list() == list(range(20))
