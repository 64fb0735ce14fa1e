# docker compose up --build [--scale worker=N]

x-mbne: &mbne
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *mbne
    # Without keys is safe only while the port is published on loopback. Set MBNE_API_KEYS before
    # you widen it.
    command: [api, --allow-no-keys]
    ports: ["127.0.0.1:8000:8000"]
    environment:
      MBNE_REDIS_URL: redis://redis:6379/0
      MBNE_API_KEYS: ${MBNE_API_KEYS:-}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 2m

  worker:
    <<: *mbne
    command: [worker]
    environment:
      MBNE_REDIS_URL: redis://redis:6379/0
      MBNE_THREADS: ${MBNE_THREADS:-}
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
  store:
