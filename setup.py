"""Builds the kernels in ext/ into tripleprov/_native/. All other settings are in pyproject.toml."""

import os
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("ext")
STAGE = Path("build/cython/tripleprov/_native")


def stage() -> list[Path]:
    """Cython finds a `.pxd` by its package path, so the sources are mirrored into one."""
    STAGE.mkdir(parents=True, exist_ok=True)
    for folder in (STAGE, STAGE.parent):
        if not (folder / "__init__.py").exists():
            (folder / "__init__.py").touch()
    for source in [*SOURCES.glob("*.pyx"), *SOURCES.glob("*.pxd")]:
        copy = STAGE / source.name
        if not copy.exists() or copy.read_bytes() != source.read_bytes():
            copy.write_bytes(source.read_bytes())
    return [STAGE / source.name for source in sorted(SOURCES.glob("*.pyx"))]


extensions = [
    Extension(
        f"tripleprov._native.{source.stem}",
        [str(source)],
        language="c++",
        include_dirs=[numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
        extra_compile_args=["-std=c++17", "-O2", "-g0", "-ffp-contract=off"],
    )
    for source in stage()
]

setup(
    ext_modules=cythonize(
        extensions,
        include_path=[str(STAGE.parents[1])],
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "binding": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
