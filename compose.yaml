# A cluster on one machine: PostgreSQL, an API node and two workers. docs/operations.md says how to start it.
name: hookline

x-node: &node
  build: .
  restart: unless-stopped
  # A stop waits for the attempts in flight, which may take max_timeout.
  stop_grace_period: 90s
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    HOOKLINE_DATABASE: postgresql://hookline@postgres/hookline
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    HOOKLINE_SECRET_KEY: ${HOOKLINE_SECRET_KEY:?set it in .env}
    HOOKLINE_OLD_SECRET_KEYS: ${HOOKLINE_OLD_SECRET_KEYS:-}
    HOOKLINE_ADMIN_TOKEN: ${HOOKLINE_ADMIN_TOKEN:?set it in .env}
    HOOKLINE_PUBLIC_URL: ${HOOKLINE_PUBLIC_URL:-http://127.0.0.1:8585}

services:
  api:
    <<: *node
    command: [serve, --role, api]
    ports: ["127.0.0.1:8585:8585"]

  worker:
    <<: *node
    command: [serve, --role, worker]
    deploy:
      replicas: 2

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: hookline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, which the image's set-up phase does not answer on.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, hookline]
      interval: 2s
      retries: 30

volumes:
  database:
