# Temporal on PostgreSQL, its UI, and workers. See docs/operations.md.
x-database: &database
  POSTGRES_USER: temporal
  POSTGRES_PWD: ${POSTGRES_PASSWORD:-temporal}
  POSTGRES_SEEDS: postgres
  DB: postgres12
  DB_PORT: "5432"

x-ssc: &ssc
  build: .
  image: synthetic-survival-control:0.3.0
  init: true
  environment:
    TEMPORAL_ADDRESS: temporal:7233
    SSC_WEBHOOK: ${SSC_WEBHOOK:-}
    SSC_WEBHOOK_THRESHOLD: ${SSC_WEBHOOK_THRESHOLD:-}
    SSC_WEBHOOK_SUCCESS: ${SSC_WEBHOOK_SUCCESS:-}
  volumes:
    - store:/store
    - results:/results
    - ${STUDIES:-./examples}:/studies:ro
  depends_on:
    namespace:
      condition: service_completed_successfully

services:
  postgres:
    image: postgres:16.10
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-temporal}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, temporal]
      interval: 3s
      retries: 40

  schema:
    image: temporalio/admin-tools:1.31.0
    entrypoint: [sh, /setup/prepare.sh, schema]
    environment:
      SQL_PASSWORD: ${POSTGRES_PASSWORD:-temporal}
    volumes:
      - ./docker:/setup:ro
    depends_on:
      postgres:
        condition: service_healthy

  temporal:
    image: temporalio/server:1.31.0
    restart: unless-stopped
    environment:
      <<: *database
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /setup/dynamic-config.yaml
    volumes:
      - ./docker:/setup:ro
    ports:
      - 127.0.0.1:7233:7233
    depends_on:
      schema:
        condition: service_completed_successfully

  namespace:
    image: temporalio/admin-tools:1.31.0
    entrypoint: [sh, /setup/prepare.sh, namespace]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    volumes:
      - ./docker:/setup:ro
    depends_on: [temporal]

  ui:
    image: temporalio/ui:2.49.1
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    ports:
      - 127.0.0.1:8233:8080
    depends_on: [temporal]

  worker:
    <<: *ssc
    restart: unless-stopped
    stop_grace_period: 40s

  ssc:
    <<: *ssc
    profiles: [cli]
    command: [--help]

volumes:
  database:
  store:
  results:
