import os
import subprocess
import sys
import zipfile

import pytest

from stetho import StethoError
from stetho.parallel import map_in_processes


def test_results_keep_their_order():
    assert list(map_in_processes(abs, range(0, -100, -1), 2)) == list(range(100))


def test_workers_use_one_blas_thread_and_leave_the_caller_alone(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "7")
    assert list(map_in_processes(os.getenv, ["OPENBLAS_NUM_THREADS"], 2)) == ["1"]
    assert os.environ["OPENBLAS_NUM_THREADS"] == "7"


def test_a_dead_worker_gives_a_message():
    with pytest.raises(StethoError, match="worker process died"):
        list(map_in_processes(os._exit, [1], 2))


def test_this_process_may_take_a_share_and_the_order_is_kept():
    results = list(map_in_processes(lambda item: (item, os.getpid()), range(40), 1, joins_in=True))
    assert [item for item, _ in results] == list(range(40))
    assert os.getpid() in (processes := {pid for _, pid in results}) and len(processes) == 2


_READS_A_ZIP = """
import os, sys, threading, zlib
from pathlib import Path
from stetho import parallel
parallel.use_one_blas_thread()
from stetho.io.readers import archives
if sys.argv[2] == "thread":
    threading.Thread(target=threading.Event().wait, daemon=True).start()
sys.parent = os.getpid()
def job(path):
    import sys
    return zlib.crc32(archives.read_start(path, 1 << 20)), os.getpid(), hasattr(sys, "parent")
results = list(parallel.map_in_processes(job, archives.files_in(Path(sys.argv[1])), 2, True))
print({inherited for _, pid, inherited in results if pid != sys.parent})
print(*(crc for crc, _, _ in results))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")
@pytest.mark.parametrize("beside", ["nothing", "thread"])
def test_workers_are_forked_only_from_one_thread_and_share_no_open_zip(tmp_path, beside):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for number in range(200):
            archive.writestr(str(number), b"-" + os.urandom(100_000))
    command = [sys.executable, "-c", _READS_A_ZIP, tmp_path / "a.zip", beside]
    forked, crcs = subprocess.check_output(command, text=True).splitlines()
    assert forked == str({beside == "nothing"})
    assert crcs.split() == [str(member.CRC) for member in archive.infolist()]
