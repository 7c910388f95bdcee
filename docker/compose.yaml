# POSTGRES_PASSWORD goes in docker/.env. See docs/operations.md.

x-shimwright: &shimwright
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  environment:
    DATABASE_URL: postgresql://shimwright:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres:5432/shimwright
    REDIS_URL: redis://redis:6379/0
    SHIMWRIGHT_ALLOWED_HOSTS: ${SHIMWRIGHT_ALLOWED_HOSTS:-}
    SHIMWRIGHT_BEHIND_TLS_PROXY: ${SHIMWRIGHT_BEHIND_TLS_PROXY:-false}
    SHIMWRIGHT_TIME_ZONE: ${SHIMWRIGHT_TIME_ZONE:-UTC}
    SHIMWRIGHT_URL: ${SHIMWRIGHT_URL:-}
    SHIMWRIGHT_SMTP_URL: ${SHIMWRIGHT_SMTP_URL:-}
    SHIMWRIGHT_MAIL_FROM: ${SHIMWRIGHT_MAIL_FROM:-}
    SHIMWRIGHT_WEBHOOK_HOSTS: ${SHIMWRIGHT_WEBHOOK_HOSTS:-}
    SHIMWRIGHT_OIDC_ISSUER: ${SHIMWRIGHT_OIDC_ISSUER:-}
    SHIMWRIGHT_OIDC_CLIENT_ID: ${SHIMWRIGHT_OIDC_CLIENT_ID:-}
    SHIMWRIGHT_OIDC_CLIENT_SECRET: ${SHIMWRIGHT_OIDC_CLIENT_SECRET:-}
    SHIMWRIGHT_OIDC_ROLES: ${SHIMWRIGHT_OIDC_ROLES:-}
    SHIMWRIGHT_OIDC_GROUPS_CLAIM: ${SHIMWRIGHT_OIDC_GROUPS_CLAIM:-}
    SHIMWRIGHT_OIDC_SCOPES: ${SHIMWRIGHT_OIDC_SCOPES:-}
  volumes:
    - home:/data # the secret key

services:
  setup:
    <<: *shimwright
    command: [shimwright, setup]
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *shimwright
    command: [gunicorn, config.wsgi, --bind, "0.0.0.0:8000", --workers, "2", --threads, "24"]
    ports:
      - ${SHIMWRIGHT_LISTEN:-127.0.0.1:8000}:8000
    restart: unless-stopped
    depends_on: &set-up
      setup: {condition: service_completed_successfully}
      redis: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/readyz')"]
      interval: 15s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *shimwright
    command: [shimwright, worker, --concurrency, "${WORKER_CONCURRENCY:-2}"]
    restart: unless-stopped
    stop_grace_period: 1m # to finish the chunk or the plan in hand
    depends_on: *set-up
    healthcheck:
      test: [CMD, shimwright, health, --worker]
      interval: 60s
      timeout: 30s
      start_period: 30s

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: shimwright
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes:
      - postgres:/var/lib/postgresql/data
    restart: unless-stopped
    healthcheck:
      # Over TCP, which stays closed while a new database is still being made.
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, shimwright]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    command: [redis-server, --save, ""] # it only wakes workers, so it has nothing to keep
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, -p, "6379", ping]
      interval: 5s

volumes:
  home:
  postgres:
