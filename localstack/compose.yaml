# With Docker: `docker compose -f localstack/compose.yaml up -d --wait`, then `npm run localstack`.
services:
  localstack:
    # The last release that needs no account.
    image: localstack/localstack:4.14.0
    ports:
      - '127.0.0.1:${CITYSFM_LOCALSTACK_PORT:-4566}:${CITYSFM_LOCALSTACK_PORT:-4566}'
    environment:
      GATEWAY_LISTEN: '0.0.0.0:${CITYSFM_LOCALSTACK_PORT:-4566}'
      DISABLE_EVENTS: '1'
      SKIP_SSL_CERT_DOWNLOAD: '1'
      LAMBDA_RUNTIME_ENVIRONMENT_TIMEOUT: '120'
    volumes:
      # LocalStack starts a container for each function instance.
      - /var/run/docker.sock:/var/run/docker.sock
