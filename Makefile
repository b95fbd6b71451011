PYTHON ?= python3
SHARED ?= ../shared
INSTANCES ?= $(SHARED)/data
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e
# Python cannot always write this itself, and without it every command starts slowly.
BYTECODE = $(BIN)/python -m compileall -q proto workers service
PROTOC = PATH="$(BIN):$$PATH" $(BIN)/python -m grpc_tools.protoc -I proto
GENERATED ?= proto

PADANG := examples/padang.csv --depot XYZ --vehicles 3 --use-all-vehicles --open-routes \
	--capacity boxes=600 --speed-kmh 35 --loading-minutes 100.17 --service-minutes 8.75 --max-minutes 480 \
	--start 07:00

.PHONY: demo console test check lint proto record-release kafka chaos bench-latency bench-live bench-load bench-console bench-routing bench-network bench-roads bench-waves bench-papers

demo: $(VENV)/installed
	$(BIN)/haulage solve $(PADANG) --time-limit 2 --out report.html

console: $(VENV)/installed
	$(BIN)/haulage compile
	$(BIN)/python examples/console_day.py $(ARGS)

test: $(VENV)/installed-dev
	$(BIN)/haulage compile
	$(BIN)/pytest $(ARGS)

check: lint
	$(BIN)/haulage compile
	$(BIN)/pytest -m "not slow" -n auto $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint

proto: $(VENV)/installed-dev
	$(PROTOC) --python_out=$(GENERATED) --mypy_out=quiet:$(GENERATED) proto/haulage/v1/*.proto
	$(PROTOC) --include_source_info --descriptor_set_out=$(GENERATED)/haulage/v1/comments.binpb proto/haulage/v1/*.proto
	$(PROTOC) --grpc_python_out=$(GENERATED) --mypy_grpc_out=quiet:$(GENERATED) \
		$$(grep -l '^service' proto/haulage/v1/*.proto)

record-release: $(VENV)/installed-dev
	$(BIN)/haulage compile
	$(BIN)/python -m tests.released.record $(ARGS)

kafka: $(VENV)/installed-dev
	$(BIN)/python -m tests.support.kafka 9092

chaos: $(VENV)/installed-dev
	$(BIN)/haulage compile
	$(BIN)/python -m benchmarks.chaos $(ARGS)

bench-latency bench-live bench-load bench-console: bench-%: $(VENV)/installed-dev
	$(BIN)/haulage compile
	$(BIN)/python -m benchmarks.$* $(ARGS)

bench-routing bench-network bench-roads bench-waves: bench-%: $(VENV)/installed-bench
	$(BIN)/haulage compile
	$(BIN)/python -m benchmarks.$* --instances $(INSTANCES) $(ARGS)

bench-papers: $(VENV)/installed-bench
	$(BIN)/haulage compile
	$(BIN)/python -m benchmarks.papers --write $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("Haulage needs Python 3.11 or later" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) . && $(BYTECODE) && touch $@

$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]' && $(BYTECODE) && touch $@ $(VENV)/installed
