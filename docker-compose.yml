# LocalStack, for the end-to-end test; see docs/aws.md.
services:
  localstack:
    # The last image that starts without an account.
    image: localstack/localstack:4.14.0
    ports:
      - "127.0.0.1:4566:4566"
    volumes:
      # It runs each function in a container of its own.
      - /var/run/docker.sock:/var/run/docker.sock
    environment:
      # The functions are plain JavaScript and WebAssembly, so they need no arm64 emulation.
      LAMBDA_IGNORE_ARCHITECTURE: "1"
