"""Builds the kernels in ext/ into tripleprov/_native/. All other settings are in pyproject.toml.

With TRIPLEPROV_SANITIZE set, the kernels get bounds checks and sanitizers. `make sanitize` builds and tests those.
"""

import os
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("ext")
SANITIZE = bool(os.environ.get("TRIPLEPROV_SANITIZE"))
STAGE = Path("build/sanitize" if SANITIZE else "build") / "cython/tripleprov/_native"
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"] if SANITIZE else []


def compile_flags() -> list[str]:
    """These come last on the command line, so a level that the user chose is repeated here."""
    if SANITIZE:
        return ["-O0", "-g1", "-D_GLIBCXX_ASSERTIONS", *SANITIZERS]
    chosen = [flag for name in ("CFLAGS", "CXXFLAGS") for flag in os.environ.get(name, "").split() if flag[:2] == "-O"]
    return [chosen[-1] if chosen else "-O2", "-g0"]


def stage() -> None:
    """Cython finds a `.pxd` by its package path, so the sources are mirrored into one."""
    STAGE.mkdir(parents=True, exist_ok=True)
    for folder in (STAGE, STAGE.parent):
        if not (folder / "__init__.py").exists():
            (folder / "__init__.py").touch()
    for source in [*SOURCES.glob("*.pyx"), *SOURCES.glob("*.pxd")]:
        copy = STAGE / source.name
        if not copy.exists() or copy.read_bytes() != source.read_bytes():
            copy.write_bytes(source.read_bytes())


def kernel(source: Path) -> Extension:
    return Extension(
        f"tripleprov._native.{source.stem}",
        [str(source)],
        language="c++",
        include_dirs=[numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
        extra_compile_args=["-std=c++17", "-ffp-contract=off", *compile_flags()],
        extra_link_args=SANITIZERS,
    )


class BuildKernels(build_ext):
    """Runs Cython only when something is to be compiled, and not for an sdist or for metadata."""

    def run(self) -> None:
        stage()
        translated = cythonize(
            [kernel(STAGE / Path(each.sources[0]).name) for each in self.extensions],
            include_path=[str(STAGE.parents[1])],
            compiler_directives={
                "language_level": 3,
                "boundscheck": SANITIZE,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "binding": False,
            },
        )
        sources = {each.name: each.sources for each in translated}
        for each in self.extensions:
            each.sources = sources[each.name]
        super().run()


setup(
    ext_modules=[kernel(source) for source in sorted(SOURCES.glob("*.pyx"))],
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
