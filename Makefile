PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(wildcard ext/*.pyx ext/*.pxd)
SANITIZED ?= tests/kernels tests/engine tests/fuzz

.PHONY: demo test lint sanitize packages bench clean

demo: $(VENV)/.built
	@$(BIN)/python examples/disagreement.py

test: $(VENV)/.built $(VENV)/.tools
	$(BIN)/python -m pytest -q -n auto

lint: $(VENV)/.built $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(KERNELS)
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Builds the kernels again in build/sanitize, with bounds checks and GCC's sanitizers. Python itself is not
# instrumented, so the runtime is preloaded, and its own allocator would hide overruns of small objects.
sanitize: $(VENV)/.tools
	TRIPLEPROV_SANITIZE=1 $(BIN)/python setup.py -q build --build-base build/sanitize --build-lib build/sanitize/lib
	TRIPLEPROV_SANITIZE=1 PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	$(BIN)/python -m pytest -q -n auto --capture=sys -o pythonpath="build/sanitize/lib ." $(SANITIZED)

# Installs a wheel made from the sdist, and the last commit by its git URL, each in a new environment.
packages: $(VENV)/.tools
	TRIPLEPROV_PACKAGES=1 $(BIN)/python -m pytest -q -n 2 tests/packaging

bench: $(VENV)/.built
	$(BIN)/pip install -q -e '.[all,bench]' --no-build-isolation
	$(BIN)/python -m bench

clean:
	rm -rf $(VENV) build dist *.egg-info tripleprov/_native/*.so

$(VENV)/.made: pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tripleprov needs Python 3.11 or later; set PYTHON")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q --disable-pip-version-check 'setuptools>=70.1' 'Cython>=3.1' 'numpy>=2'
	touch $@

$(VENV)/.built: $(VENV)/.made setup.py $(KERNELS)
	$(BIN)/pip install -q --disable-pip-version-check --no-build-isolation -e .
	$(BIN)/python -m compileall -q tripleprov
	touch $@

$(VENV)/.tools: $(VENV)/.made | $(VENV)/.built
	$(BIN)/python -c 'import tomllib; extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]; print(*extras["all"], *extras["dev"], sep="\n")' > $(VENV)/tools.txt
	$(BIN)/pip install -q --disable-pip-version-check -r $(VENV)/tools.txt
	touch $@
