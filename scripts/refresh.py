"""Execute chapters and rewrite their notebooks: python scripts/refresh.py [chapter.md ...]

The Markdown is the source. Notebooks keep plain text output only, so that they stay small and an
unchanged chapter gives an identical file. The Markdown's header and cell options are laid out as
JupyterLab would save them.
"""

import os
import re
import sys
import uuid
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbclient import NotebookClient
from traitlets.config import Config

BOOK = Path(__file__).parents[1] / "book"
FILTERS = {  # what JupyterLab adds, and the Markdown should not keep
    "cell_metadata_filter": "-user_expressions,-editable,-slideshow,-jupyter",
    "notebook_metadata_filter": "-jupytext.text_representation.jupytext_version",
}
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def tidy(source: Path) -> nbformat.NotebookNode:
    """Put a chapter in the form that Jupytext writes, and return it as a notebook.

    Jupytext opens a notebook that is newer than its source only if both convert to the same text.
    That comparison ignores pyproject.toml, so each file carries the filters itself. It also minds
    the order of keys, which a notebook sorts.
    """
    text = source.read_text(encoding="utf-8")
    notebook = jupytext.reads(text, "md:myst")
    notebook.metadata.setdefault("jupytext", {}).update(FILTERS)
    notebook.metadata.kernelspec = KERNEL  # JupyterLab saves the kernel's own name for itself
    for cell in notebook.cells:
        figure = cell.metadata.get("mystnb", {}).get("figure", {})
        if "caption" in figure:  # YAML would write each line break as a blank line
            figure["caption"] = re.sub(r"(?<!\n)\n(?!\n)", " ", figure["caption"].strip())
    notebook = nbformat.reads(nbformat.writes(notebook), 4)
    if (tidied := jupytext.writes(notebook, "md:myst")) != text:
        source.write_text(tidied, encoding="utf-8", newline="\n")
    return jupytext.reads(tidied, "md:myst")


def refresh(source: Path) -> Path:
    async def store_inline_numbers(cell: Any, cell_index: int) -> None:
        """jupyterlab-myst shows these as soon as the notebook opens."""
        found = (
            re.findall(r"\{eval\}`([^`]+)`", cell.source) if cell.cell_type == "markdown" else []
        )
        if found and client.kc:
            expressions = {text: text.replace("\n", " ") for text in found}
            request = client.kc.execute("", silent=True, user_expressions=expressions)
            reply: Any = await client.async_wait_for_reply(request)
            results = reply["content"]["user_expressions"]
            if failed := [text for text in found if results[text]["status"] != "ok"]:
                raise SystemExit(f"{source}: could not evaluate {failed}")
            cell.metadata.user_expressions = [
                {"expression": t, "result": results[t]} for t in found
            ]

    notebook = tidy(source)
    link = Config(transport_encryption="auto")
    if sys.platform == "linux":  # kernels that start together can clash over ports
        link.update(transport="ipc", ip=f"@{uuid.uuid4()}")
    client = NotebookClient(
        notebook,
        timeout=900,
        startup_timeout=900,
        record_timing=False,
        coalesce_streams=True,
        config=Config(KernelManager=link),
    )
    client.on_cell_start = store_inline_numbers
    client.execute()
    notebook.metadata.pop("language_info", None)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise SystemExit(f"{source}: a cell wrote to stderr:\n{output.text}")
            if "data" in output:
                output.data = {"text/plain": output.data["text/plain"]}
                output.metadata = {}
    nbformat.write(notebook, source.with_suffix(".ipynb"))
    return source


def main() -> None:
    os.environ.update(TQDM_DISABLE="1", JUPYTER_PREFER_ENV_PATH="1", OPENBLAS_NUM_THREADS="1")
    pages = [Path(name) for name in sys.argv[1:]] or sorted(BOOK.glob("*/*.md")) + [
        BOOK / "index.md"
    ]
    chapters = [page for page in pages if "{code-cell}" in page.read_text(encoding="utf-8")]
    with ProcessPoolExecutor(min(len(chapters), os.cpu_count() or 1) or 1) as pool:
        for source in pool.map(refresh, chapters):
            print("refreshed", source)


if __name__ == "__main__":
    main()
