"""Settings for nbval."""

import os
import sys
import uuid
from typing import Any

import nbval.kernel
import pytest
from jupyter_client import KernelManager

os.environ.update(TQDM_DISABLE="1", OPENBLAS_NUM_THREADS="1")


def kernel_manager(**options: Any) -> KernelManager:
    """Encrypted, and on Linux without ports, for which kernels that start together can clash."""
    if sys.platform == "linux":
        options.update(transport="ipc", ip=f"@{uuid.uuid4()}")
    return KernelManager(transport_encryption="auto", **options)


nbval.kernel.KernelManager = kernel_manager  # nbval has no option for this


def pytest_collectstart(collector: pytest.Collector) -> None:
    """Notebooks store the plain text of each output, and that is what is compared."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", "text/markdown", "image/svg+xml")
