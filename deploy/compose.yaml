# Untested: this file has not been run. See docs/deployment.md.
x-novate: &novate
  build: { context: .., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  environment:
    DATABASE_URL: postgresql://novate:${POSTGRES_PASSWORD:?set a password}@postgres/novate
    REDIS_URL: redis://valkey
    NOVATE_SECRET_KEY: ${NOVATE_SECRET_KEY:?set a long random key}
    NOVATE_ALLOWED_HOSTS: ${NOVATE_ALLOWED_HOSTS:?name the public host}
    # The house's own name, LEI and BIC are stored by `init`. Setting them here would override that.
    NOVATE_BANK_BIC: ${NOVATE_BANK_BIC:-}
    NOVATE_BANK_ACCOUNTS: ${NOVATE_BANK_ACCOUNTS:-}
  volumes: [state:/home/novate/state]
  depends_on:
    postgres: { condition: service_healthy }
    valkey: { condition: service_started }

services:
  web:
    <<: *novate
    command: serve --only web --host 0.0.0.0
    ports: ["127.0.0.1:8000:8000"]
  worker:
    <<: *novate
    command: serve --only worker
  scheduler:
    <<: *novate
    command: serve --only scheduler
  postgres:
    image: postgres:16
    restart: unless-stopped
    command: -c shared_buffers=512MB -c work_mem=64MB -c max_wal_size=4GB -c max_connections=200 -c jit=off
    shm_size: 1g
    environment:
      POSTGRES_USER: novate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set a password}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: pg_isready -h localhost -U novate
      interval: 2s
      retries: 30
  valkey:
    image: valkey/valkey:9
    restart: unless-stopped

volumes:
  database:
  state:
