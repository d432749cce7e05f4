"""Start each chapter's kernel. On Linux it is forked with the usual libraries already imported.

Those imports would otherwise be a third of the build. Each chapter still has a process of its own,
and nbval runs it in an ordinary kernel.
"""

import multiprocessing
import os
import sys
import uuid
from typing import Any

from jupyter_client.provisioning import LocalProvisioner
from myst_nb.core.execute import inline
from nbclient.exceptions import CellExecutionError

_IMPORTED = [
    "ipykernel.kernelapp",
    "pandas",
    "scipy.stats",
    "sparsepois.plots",
    "jupyter_book.cli.main",
]
_START = """
import gc, multiprocessing, os, sys, threading
from ipykernel.kernelapp import IPKernelApp

gc.freeze()  # the collector need not search the libraries
gc.set_threshold(10_000)
sys.modules["debugpy"] = None  # no debugger, which is slow to load

# When one chapter fails, Sphinx kills the other readers. Their kernels must not outlive them.
reader = multiprocessing.parent_process()
threading.Thread(target=lambda: (reader.join(), os._exit(1)), daemon=True).start()

os.chdir(folder)
IPKernelApp.launch_instance(arguments, parent_handle=1)  # or it prints how to connect to it
"""


class _Forked:
    """As much of `subprocess.Popen` as a provisioner uses."""

    stdin = stdout = stderr = None

    def __init__(self, **names: object) -> None:
        os.environ.update(MPLBACKEND="module://matplotlib_inline.backend_inline")
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(_IMPORTED)
        self._process = context.Process(target=exec, args=(_START, names))
        self._process.start()
        self.pid, self.kill, self.terminate = (
            self._process.pid,
            self._process.kill,
            self._process.terminate,
        )

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self) -> int | None:
        self._process.join()
        return self.poll()

    def send_signal(self, number: int) -> None:
        if self.pid and self.poll() is None:
            os.kill(self.pid, number)


class _Provisioner(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        process: Any = _Forked(
            arguments=cmd[cmd.index("-f") :], folder=str(options.get("cwd") or ".")
        )
        self.process, self.pid = process, process.pid
        return self.connection_info


class Client(inline.ModifiedNotebookClient):
    """Encrypts its link to the kernel, and waits out a slow start. MyST-NB has neither option."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, startup_timeout=options["timeout"], **options)
        self.shutdown_kernel = "immediate"  # a finished chapter has nothing to save
        self.config.KernelManager.transport_encryption = "auto"

    def execute_cell(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute_cell(*args, **options)
        except CellExecutionError as error:
            print(error, file=sys.stderr)  # Sphinx drops the log of a parallel reader that fails
            raise

    def create_kernel_manager(self) -> Any:
        manager = super().create_kernel_manager()
        if sys.platform == "linux":
            # A named socket, since a free port can be taken before the kernel binds it.
            manager.transport, manager.ip = "ipc", f"@{uuid.uuid4()}"
            manager.provisioner = _Provisioner(kernel_spec=manager.kernel_spec, parent=manager)
        return manager
