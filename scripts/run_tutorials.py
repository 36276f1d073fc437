"""Executes the notebooks of docs/tutorials/ with this Python, each in an empty folder.

A notebook ends with assertions, so a wrong number is an error.
"""

import argparse
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from u1rnn.support.files import write_bytes

FOLDER = Path(__file__).resolve().parents[1] / "docs/tutorials"


def execute(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    # Without folders to search, the only kernel is this Python, whatever else Jupyter knows.
    own = KernelSpecManager(kernel_dirs=[])
    with tempfile.TemporaryDirectory() as folder:
        kernel = AsyncKernelManager(kernel_spec_manager=own, transport="ipc", ip=f"{folder}/socket")
        client = NotebookClient(notebook, kernel, record_timing=False, coalesce_streams=True)
        client.execute(cwd=folder, cleanup_kc=True)
    return notebook


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="by default, all")
    parser.add_argument("--save", action="store_true", help="store the new outputs in them")
    arguments = parser.parse_args()
    for path in arguments.notebooks or sorted(FOLDER.glob("*.ipynb")):
        notebook = execute(path)
        if arguments.save:
            write_bytes(path, f"{nbformat.writes(notebook)}\n".encode())
        print(f"{path.name} ran, and its assertions hold.")


if __name__ == "__main__":
    main()
