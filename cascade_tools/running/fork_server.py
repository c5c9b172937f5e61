"""A process that imports the slow libraries once, and forks a kernel for each request.

It never runs a cell, so each kernel starts from the same state. Requests and answers are lines of JSON.
"""

import builtins
import contextlib
import gc
import json
import os
import pkgutil
import random
import signal
import sys
import types
from pathlib import Path
from typing import Any


def preload(modules: list[str]) -> None:
    """Import as a cell would: pandas and matplotlib each ask at import whether they are in a notebook."""
    gc.disable()  # imports leave little to collect
    import ipykernel.debugger  # noqa: F401
    import ipykernel.kernelapp  # noqa: F401

    os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    vars(builtins)["get_ipython"] = lambda: types.SimpleNamespace(kernel=None, config={"IPKernelApp": {}})
    for name in modules:
        with contextlib.suppress(Exception):  # the cell that needs it will show the error
            found = pkgutil.resolve_name(name if ":" in name else f"{name}:")
            if callable(found):
                found()
    del vars(builtins)["get_ipython"]
    gc.collect()
    gc.freeze()  # a kernel's collector then leaves these pages shared
    gc.enable()


def warm_up_figures() -> None:
    """Libraries load much of themselves on first use. This uses nothing of any run, and changes no setting."""
    from cascade.output.figure_files import pdf, picture
    from cascade.output.plots import panels

    figure, axes = panels()
    axes.semilogy([1, 2], [1e-99, 1e-98], marker="o", label="α")
    axes.set(title="a", xlabel="b")
    picture(figure)
    pdf(figure)


def warm_up_algebra() -> None:
    import sympy

    x, a = sympy.symbols("warm up", positive=True)
    powers = sympy.integrate(x**a * (1 - x**a), (x, 0, 1))
    sympy.simplify(powers + sympy.integrate(sympy.exp(-a * x), (x, 0, sympy.oo)))
    sympy.core.cache.clear_cache()


def is_overridden_in(folder: Path) -> bool:
    """Whether a file there would have changed what is already imported."""
    names = [path.stem for path in folder.glob("*.py")]
    names += [path.parent.name for path in folder.glob("*/__init__.py")]
    return (folder / "matplotlibrc").exists() or any(name in sys.modules for name in names)


def reap(*_: Any) -> None:
    """Collect ended kernels, so that they leave no zombies and their CPU time counts as the command's."""
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def serve() -> dict[str, Any] | None:
    """Return in each child with its request, and in the server once the command has gone."""
    with os.fdopen(os.dup(0)) as requests, os.fdopen(os.dup(1), "w") as answers:
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in (0, 1):
            os.dup2(nowhere, stream)
        preload(sys.argv[1:])
        signal.signal(signal.SIGCHLD, reap)
        for request in map(json.loads, requests):
            pid = None if is_overridden_in(Path(request["cwd"])) else os.fork()
            if pid == 0:
                return request
            print(json.dumps(pid), file=answers, flush=True)
    return None


def become_kernel(request: dict[str, Any]) -> None:
    from ipykernel.kernelapp import launch_new_instance

    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.chdir(request["cwd"])
    os.environ.update(request["env"])
    # Generators that were seeded at import would give every run the same numbers.
    random.seed()
    for name in ("numpy.random", "sympy.core.random"):
        if name in sys.modules:
            sys.modules[name].seed()
    sys.argv[1:] = request["arguments"]
    launch_new_instance(parent_handle=request["server"])


if __name__ == "__main__":
    if not sys.flags.safe_path:
        del sys.path[0]  # the server's folder; each kernel adds its own
    if own_request := serve():
        become_kernel(own_request)
    else:
        os._exit(0)  # tearing down SciPy takes time, and there is nothing to save
