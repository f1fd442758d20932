PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs docs-output docs-figures check-long check-papers check-newest check-lowest bench

demo: $(VENV)/.installed
	$(BIN)/lemmus analyze predator-survival-ricker --vary beta=0.05:2.2 --out out

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in site/. Any warning fails the build.
docs: $(VENV)/.installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# These two run the manual's examples, and rewrite the output and the pictures that it shows.
docs-output: $(VENV)/.installed-dev
	$(BIN)/python docs/regenerate.py output

docs-figures: $(VENV)/.installed-dev
	$(BIN)/python docs/regenerate.py figures

check-long: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto -m slow
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/generated/survey.py 0 340

check-papers: $(VENV)/.installed-dev
	$(BIN)/pytest -m "slow or not slow" tests/papers

# The quick tests on the newest Python and libraries. NEWEST names that Python.
NEWEST ?= python3.14
check-newest:
	$(NEWEST) -m venv .venv-newest
	.venv-newest/bin/python -m pip install --quiet --upgrade --upgrade-strategy eager --editable '.[test]'
	.venv-newest/bin/pytest -n auto

# The same on the lowest versions that pyproject.toml allows. uv is told to trust the system's certificates.
check-lowest: export UV_NATIVE_TLS = 1
check-lowest: $(VENV)/.installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip compile --quiet --python .venv-lowest --resolution lowest-direct pyproject.toml \
		--extra cluster --extra explore --extra proofs --output-file .venv-lowest/versions.txt
	$(BIN)/uv pip install --quiet --python .venv-lowest --constraint .venv-lowest/versions.txt --editable '.[test]'
	.venv-lowest/bin/pytest -n auto

# The peers have an environment of their own, so that they never constrain the package's dependencies.
bench: .venv-bench/.installed-peers .venv-bench-particles/.installed-peer .venv-bench-pypomp/.installed-peer
	.venv-bench/bin/python benchmarks/run.py

$(VENV)/bin/pip .venv-bench/bin/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Lemmus needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(@:/bin/pip=)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed

.venv-bench/.installed-peers: pyproject.toml benchmarks/requirements.txt | .venv-bench/bin/pip
	.venv-bench/bin/python -m pip install --quiet --requirement benchmarks/requirements.txt --editable .
	touch $@

# The two particle filters need other versions of NumPy and JAX than the rest.
FILTER_particles = particles==0.4
FILTER_pypomp = pypomp==1.1.0
.venv-bench-%/.installed-peer:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet '$(FILTER_$*)'
	touch $@
