import os
from pathlib import Path

import pytest

from tripleprov._native import tables


@pytest.mark.skipif(not os.environ.get("TRIPLEPROV_SANITIZE"), reason="only under `make sanitize`")
def test_the_kernels_in_use_are_the_sanitized_ones():
    kernels = list(Path(tables.__file__).parent.glob("*.so"))
    assert len(kernels) == len(list(Path(__file__).parents[2].glob("ext/*.pyx")))
    assert all(b"__asan_init" in (code := kernel.read_bytes()) and b"__ubsan_handle" in code for kernel in kernels)
