version: v2
clean: true
inputs:
  - directory: ../../proto
managed: # The protos name no Java package. This one gives com.example.haulage.v1, with a file for each message.
  enabled: true
  override:
    - file_option: java_package_prefix
      value: com.example
plugins: # pom.xml fetches both programs, in the versions of the libraries that their code needs.
  - protoc_builtin: java
    protoc_path: target/tools/protoc.exe
    out: target/generated-sources/buf
  - local: target/tools/protoc-gen-grpc-java.exe
    out: target/generated-sources/buf
