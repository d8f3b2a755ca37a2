PYTHON ?= python3

.PHONY: demo quick test checked lint docs wheel

demo: .venv-demo/ready
	.venv-demo/bin/sknetclust demo

quick: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/python -m sknetclust compile
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		.venv/bin/python -m pytest -q -n 2 --dist worksteal -m "not oracle and not slow"

test: .venv/ready
	.venv/bin/python -m sknetclust compile
	.venv/bin/python -m pytest -q -n 2 --dist worksteal

# The tests against the definitions, with bounds checks in every kernel.
checked: .venv/ready
	SKNETCLUST_CHECKED=1 .venv/bin/python -m sknetclust compile
	SKNETCLUST_CHECKED=1 .venv/bin/python -m pytest -q -n 2 --dist worksteal -m oracle

lint: .venv/ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

docs: .venv/ready
	.venv/bin/python -m sphinx -q -W -b html docs build/docs

# Builds the wheel from the source distribution, and runs its demo away from the sources.
wheel: .venv/ready
	rm -rf dist build/wheel
	.venv/bin/python -m build >/dev/null
	.venv/bin/python -m pip install -q --no-deps --target build/wheel dist/*.whl
	@# The cache goes by the sources' content, so this saves compiling them again.
	-find sknetclust -name '*.nbc' | xargs cp --parents -t build/wheel
	cd build/wheel && ../../.venv/bin/python -m sknetclust demo

.venv-demo/ready: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/python -m pip install -q -e .
	touch $@

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install -q --no-compile -e ".[dev]"
	touch $@
