# docker compose up --build [--scale worker=N]

x-mbne: &mbne
  build: .
  init: true
  read_only: true
  # /tmp is a volume, since it holds uploads under way.
  volumes: [blobs:/data, /tmp]
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    redis:
      condition: service_healthy

# A setting without a value here is taken from your shell or .env file.
x-settings: &settings
  MBNE_REDIS_URL: redis://redis:6379/0
  MBNE_BLOB_URL: ${MBNE_BLOB_URL:-file:///data/blobs}
  MBNE_TTL_SECONDS:
  MBNE_LEASE_SECONDS:
  MBNE_THREADS:
  MBNE_TEXT_MODEL:
  MBNE_LOG_LEVEL:
  AWS_ACCESS_KEY_ID:
  AWS_SECRET_ACCESS_KEY:
  AWS_SESSION_TOKEN:
  AWS_REGION:
  AWS_DEFAULT_REGION:
  AWS_ENDPOINT:
  AWS_ENDPOINT_URL:
  AWS_ENDPOINT_URL_S3:
  AWS_VIRTUAL_HOSTED_STYLE_REQUEST:
  HF_TOKEN:
  HF_ENDPOINT:
  HF_HUB_OFFLINE:

services:
  api:
    <<: *mbne
    # Without keys is safe only while the port is published on loopback. Set MBNE_API_KEYS before
    # you widen it.
    command: [api, --allow-no-keys]
    ports: ["127.0.0.1:8000:8000"]
    environment:
      <<: *settings
      MBNE_API_KEYS:
      MBNE_ALLOWED_HOSTS:
      MBNE_CORS_ORIGINS:
      MBNE_ROOT_PATH:
      MBNE_KEEP_ALIVE_SECONDS:
      MBNE_MAX_UPLOAD_BYTES:
      MBNE_MAX_QUEUED_JOBS:
      MBNE_READERS:
      MBNE_READER_WAIT_SECONDS:
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 2m

  worker:
    <<: *mbne
    command: [worker]
    environment:
      <<: *settings
      MBNE_MEMORY_BYTES:
      MBNE_MAX_JOB_SECONDS:
    healthcheck:
      test: [CMD, python, -m, worker.health]
      interval: 30s
      start_period: 2m

  redis:
    image: valkey/valkey:8-alpine
    restart: unless-stopped
    command: >-
      valkey-server --appendonly yes --appendfsync no --save ""
      --maxmemory ${MBNE_MAX_STORE_BYTES:-4gb} --maxmemory-policy noeviction
    volumes: [store:/data]
    healthcheck:
      test: [CMD-SHELL, valkey-cli ping | grep -q PONG]
      interval: 5s

volumes:
  blobs:
  store:
