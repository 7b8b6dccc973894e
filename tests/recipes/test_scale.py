"""The cache, the cluster and batches, on real fires."""

import csv
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import burnframe
from burnframe import BurnframeError
from burnframe.components.registry import Entry, registry


@pytest.fixture
def chrome2(data):
    fire = data / "fires/chrome2"
    return {
        "post": fire / "post.toml",
        "endmembers": fire / "endmembers.geojson",
        "plots": fire / "plots.csv",
    }


@pytest.fixture
def cluster(monkeypatch):
    """A scheduler on loopback, and two worker processes that are not restarted."""
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "256")
    with LocalCluster(0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with Client(scheduler, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            yield scheduler, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_changing_only_the_plots_does_not_unmix_again(chrome2, tmp_path):
    first = burnframe.run("mesma-lst", **chrome2, out=tmp_path / "a")
    fewer = tmp_path / "plots.csv"
    fewer.write_text("".join(chrome2["plots"].read_text().splitlines(keepends=True)[:-10]))
    again = burnframe.run("mesma-lst", **chrome2 | {"plots": fewer}, out=tmp_path / "b")
    assert (
        again.record["reused_blocks"]["mesma"],
        "classify" in again.record["reused_blocks"],
    ) == (4, False)
    np.testing.assert_array_equal(again["fractions"].read(), first["fractions"].read())


def test_a_cluster_gives_the_threaded_outputs_though_a_worker_is_killed(
    chrome2, cluster, tmp_path, monkeypatch
):
    scheduler, workers = cluster
    threaded = burnframe.run("mesma-lst", **chrome2, out=tmp_path / "a", cache=False)
    monkeypatch.setenv("BURNFRAME_CACHE", str(tmp_path / "cache"))
    finished = threading.Event()

    def kill_once_blocks_appear():
        while not finished.wait(0.02):
            if any((tmp_path / "cache/steps").glob("*/*.block")):
                return workers[0].kill()

    threading.Thread(target=kill_once_blocks_appear).start()
    try:
        spread = burnframe.run(
            "mesma-lst", **chrome2, out=tmp_path / "b", scheduler=scheduler.scheduler_address
        )
    finally:
        finished.set()
    assert workers[0].poll() is not None
    for name in ("severity", "probability", "fractions", "lst"):
        assert spread.files[name].read_bytes() == threaded.files[name].read_bytes()


def test_a_cluster_names_a_missing_plugin_and_runs_a_batch(
    data, cluster, tmp_path, monkeypatch, cli
):
    address = cluster[0].scheduler_address
    fire = data / "fires/bakar"
    (tmp_path / "fires.csv").write_text(
        f"name,post\na,{fire}/post.tif\nb,{fire}/pre.tif\nc,gone.tif\n"
    )
    result = cli(
        "batch", "auto", tmp_path / "fires.csv", "--out", tmp_path / "all", "--scheduler", address
    )
    assert (result.exit_code, "2 done, 1 failed" in result.stdout) == (1, True), result.stderr

    class Local(burnframe.Index):
        name = "only-here"

    monkeypatch.setattr(
        registry(), "entries", [*registry().entries, Entry("index", Local.name, "my-plugin", Local)]
    )
    monkeypatch.setitem(registry().versions, "my-plugin", "1.0")
    with pytest.raises(BurnframeError, match="lacks the plugin my-plugin"):
        burnframe.run(
            "bai",
            post=fire / "post.tif",
            index={"use": "only-here"},
            out=tmp_path / "x",
            scheduler=address,
        )
    assert not (tmp_path / "x").exists()


def test_a_batch_maps_twelve_fires_past_a_broken_row_and_reruns_only_that(data, tmp_path, cli):
    fires = sorted(path.parent for path in data.glob("fires/*/pre.tif"))
    rows = [f"{f.name},{os.path.relpath(f, tmp_path)}/pre.tif,{f}/post.tif,\n" for f in fires]
    rows.insert(3, "broken,before.tif,after.tif,40\n")
    (tmp_path / "fires.csv").write_text("Name,pre,post,change.offset\n" + "".join(rows))

    def run():
        result = cli("batch", "dnbr", tmp_path / "fires.csv", "--out", tmp_path / "all")
        with Path(tmp_path / "all/summary.csv").open() as file:
            return result.exit_code, {row["name"]: row for row in csv.DictReader(file)}

    code, summary = run()
    assert (code, [row["status"] for row in summary.values()].count("done")) == (1, 12)
    assert "no file or folder" in summary["broken"]["error"]
    burned = burnframe.read(tmp_path / "all/wragg/severity.tif").hectares()
    assert float(summary["wragg"]["high_ha"]) == pytest.approx(burned["high"], abs=0.01)
    for date, name in (("pre", "before"), ("post", "after")):
        shutil.copyfile(fires[0] / f"{date}.tif", tmp_path / f"{name}.tif")
    code, again = run()
    assert (code, [name for name, row in again.items() if row["status"] != "kept"]) == (
        0,
        ["broken"],
    )
    assert again["wragg"]["high_ha"] == summary["wragg"]["high_ha"]
