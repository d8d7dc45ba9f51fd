PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
SOURCES := Cargo.toml Cargo.lock pyproject.toml $(shell find rust -name '*.rs' -o -name Cargo.toml)
export PYO3_PYTHON := $(abspath $(BIN)/python)

.PHONY: demo build test lint format bench-setup wheel clean

demo: build
	$(BIN)/python examples/transport.py

build: $(VENV)/.built

test: build $(VENV)/.extra-test
	cargo test --locked --workspace --exclude saiteki-bindings
	$(BIN)/python -m pytest -q

lint: $(VENV)/.extra-lint
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy

format: $(VENV)/.extra-lint
	cargo fmt --all
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

bench-setup: build $(VENV)/.extra-bench

wheel: $(VENV)/.created
	$(BIN)/maturin build --release --locked --out dist

clean:
	rm -rf $(VENV) target dist python/saiteki/_core*.so

$(VENV)/.created:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'maturin>=1.9.4,<2' 'tomli; python_version < "3.11"'
	touch $@

$(VENV)/.built: $(VENV)/.created $(SOURCES)
	VIRTUAL_ENV=$(abspath $(VENV)) $(BIN)/maturin develop --release --locked
	touch $@

# The package's requirements and those of one extra, without building the package.
$(VENV)/.extra-%: $(VENV)/.created pyproject.toml
	$(BIN)/python .ci/requirements.py $* > $@.txt
	$(BIN)/python -m pip install --quiet -r $@.txt
	touch $@
