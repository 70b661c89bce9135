"""The compiled kernels. Their sources are in ext/."""

from importlib.util import find_spec

if find_spec(f"{__name__}.base") is None:
    raise ImportError(
        "this copy of tripleprov has no compiled kernels; in a clone, run `make demo` or `pip install -e .` first, "
        "or leave the clone's folder to use an installed copy"
    )
