version: v2
clean: true
inputs:
  - directory: ../../proto
managed: # The protos name no Go package, so that they can be generated into any module.
  enabled: true
  override:
    - file_option: go_package_prefix
      value: example.com/solve/gen
plugins: # go.mod pins their versions.
  - local: [go, tool, protoc-gen-go]
    out: gen
    opt: paths=source_relative
  - local: [go, tool, protoc-gen-go-grpc]
    out: gen
    opt: paths=source_relative
