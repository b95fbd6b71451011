PYTHON ?= python3
BIN := .venv/bin
PROTOC = PATH="$(BIN):$$PATH" $(BIN)/python -m grpc_tools.protoc -I proto

.PHONY: proto

proto:
	$(PROTOC) --python_out=proto --mypy_out=quiet:proto proto/haulage/v1/*.proto
	$(PROTOC) --grpc_python_out=proto --mypy_grpc_out=quiet:proto $$(grep -l '^service' proto/haulage/v1/*.proto)
