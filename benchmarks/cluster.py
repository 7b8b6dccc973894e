"""A batch of 50 fires and one whole scene: in threads, on two workers, and with a worker killed.

The workers are processes of this machine with a thread each. Dask restarts the one that is killed.
"""

import os
import signal
import tempfile
import threading
import time
from itertools import cycle, islice
from pathlib import Path

from distributed import Client, LocalCluster
from distributed.diagnostics.plugin import SchedulerPlugin

import scenes
from commands import measure
from scores import DATA, table

FIRES = 50
KILL_AFTER = 20  # seconds


class Counter(SchedulerPlugin):
    """Counts the tasks that were computed."""

    name, tasks = "counter", 0

    def transition(self, key, start, finish, *args, **kwargs):
        self.tasks += (start, finish) == ("processing", "memory")


def batch_of(folder: Path) -> list[str]:
    real = sorted(path.parent for path in DATA.glob("fires/*/pre.tif"))
    rows = [f"{n},{f}/pre.tif,{f}/post.tif\n" for n, f in enumerate(islice(cycle(real), FIRES))]
    (folder / "fires.csv").write_text("name,pre,post\n" + "".join(rows))
    return ["batch", "auto", str(folder / "fires.csv")]


def scene_of(folder: Path) -> list[str]:
    for date in ("pre", "post"):
        scenes.write_scene(folder / f"{date}.tif", scenes.few_fires, date, scenes.SHAPES["whole"])
    return ["run", "auto", *(f"{date}={folder}/{date}.tif" for date in ("pre", "post"))]


def maps_in(folder: Path) -> list[bytes]:
    return [path.read_bytes() for path in sorted(folder.rglob("severity.tif"))]


def on_cluster(words: list[str], out: Path, kill: bool) -> tuple[float, int, float]:
    """Return the seconds, the tasks, and the seconds of processor time that the scheduler took."""
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=2, silence_logs=50, **options) as cluster,
        Client(cluster) as client,
    ):
        cluster.scheduler.add_plugin(counter := Counter())
        if kill:
            victim = next(iter(client.run(os.getpid).values()))
            threading.Timer(KILL_AFTER, os.kill, (victim, signal.SIGKILL)).start()
        began = time.process_time()  # the scheduler is a thread of this process
        cost = measure(*words, "--out", out, "--scheduler", cluster.scheduler_address)
        return cost.seconds, counter.tasks, time.process_time() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Nothing is kept, or the repeats of a fire would be read from the cache.
        os.environ.update(BURNFRAME_CACHE=str(folder / "cache"), BURNFRAME_CACHE_GB="0")
        columns = ("Threads, s", "Two workers, s", "One killed, s", "Tasks", "Scheduler, s")
        print(table("Work", *columns, "Same maps"))
        for title, prepare in ((f"{FIRES} fires", batch_of), ("A whole scene", scene_of)):
            words, outs = prepare(folder), [folder / f"{prepare.__name__}{n}" for n in range(3)]
            threads = measure(*words, "--out", outs[0]).seconds
            whole, tasks, scheduling = on_cluster(words, outs[1], kill=False)
            killed, _, _ = on_cluster(words, outs[2], kill=True)
            same = maps_in(outs[0]) == maps_in(outs[1]) == maps_in(outs[2]) != []
            print(
                f"| {title} | {threads:.0f} | {whole:.0f} | {killed:.0f} | {tasks:,} "
                f"| {scheduling:.0f} | {'yes' if same else 'no'} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
