PYTHON ?= python3
BIN := .venv/bin
PROTOC = PATH="$(BIN):$$PATH" $(BIN)/python -m grpc_tools.protoc -I proto proto/haulage/v1/*.proto

.PHONY: proto

proto:
	$(PROTOC) --python_out=proto --mypy_out=quiet:proto
