# Curvework as a standing service. See docs/servers.md.
# It needs POSTGRES_PASSWORD and PREFECT_AUTH_STRING (user:password), from the environment or .env.

x-image: &image
  build: .
  init: true
  restart: unless-stopped

x-private: &private
  DO_NOT_TRACK: "true"
  MLFLOW_DISABLE_TELEMETRY: "true"
  MLFLOW_MODEL_CATALOG_URI: ""
  MLFLOW_DISABLE_AGENT_HINT: "true"
  PREFECT_SERVER_ANALYTICS_ENABLED: "false"
  PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
  PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT: "false"
  PYTHONSAFEPATH: "1"
  # Docker passes on the host's proxy, which does not know these names.
  NO_PROXY: &direct postgres,prefect,mlflow,dask,localhost,127.0.0.1,${NO_PROXY:-}
  no_proxy: *direct

x-patience: &patience
  interval: 15s
  timeout: 10s
  retries: 5
  start_period: 180s

services:
  postgres:
    image: postgres:15
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: curvework
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./deploy/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      <<: *patience
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, curvework]

  prefect:
    <<: *image
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      <<: *private
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://curvework@postgres:5432/prefect
      PREFECT_SERVER_API_AUTH_STRING: ${PREFECT_AUTH_STRING:?Set PREFECT_AUTH_STRING to user:password}
      PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS: http://127.0.0.1:4200
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /home/curvework/prefect-ui
    ports: ["127.0.0.1:4200:4200"]
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      <<: *patience
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:4200/api/health')"]

  mlflow:
    <<: *image
    command:
      - mlflow
      - server
      - --host=0.0.0.0
      - --port=5000
      - --workers=1
      - --artifacts-destination=/artifacts
      # MLFLOW_HOSTS and MLFLOW_ORIGINS add the names under which your proxy shows it.
      - --allowed-hosts=mlflow:5000,localhost,localhost:*,127.0.0.1,127.0.0.1:*,${MLFLOW_HOSTS:-localhost}
      - --cors-allowed-origins=${MLFLOW_ORIGINS:-http://localhost:5000}
    environment:
      <<: *private
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
      MLFLOW_BACKEND_STORE_URI: postgresql+psycopg2://curvework@postgres:5432/mlflow
      MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false"
    volumes: ["artifacts:/artifacts"]
    ports: ["127.0.0.1:5000:5000"]
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      <<: *patience
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:5000/health')"]

  scheduler:
    <<: *image
    command: [curvework, serve]
    environment:
      <<: *private
      CURVEWORK_HOME: /workspace
      CURVEWORK_CONFIG: /config/curvework.toml
      CURVEWORK_WEBHOOK: ${CURVEWORK_WEBHOOK:-}
      CURVEWORK_SUCCESS_WEBHOOK: ${CURVEWORK_SUCCESS_WEBHOOK:-}
      CURVEWORK_HEARTBEAT_URL: ${CURVEWORK_HEARTBEAT_URL:-}
      MLFLOW_TRACKING_URI: http://mlflow:5000
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING: ${PREFECT_AUTH_STRING:?Set PREFECT_AUTH_STRING to user:password}
    volumes:
      - workspace:/workspace
      # The folder, since an editor replaces the file and a mounted file would stay the old one.
      - ${CURVEWORK_CONFIG_FOLDER:-.}:/config:ro
      - ./incoming:/workspace/incoming:ro
    depends_on:
      prefect: { condition: service_healthy }
      mlflow: { condition: service_healthy }
    healthcheck:
      <<: *patience
      test: [CMD, curvework, status]
      interval: 1m
      timeout: 2m
      retries: 2

  # With --profile dask. A job uses them with runner = "dask" and dask_address = "tcp://dask:8786".
  dask:
    <<: *image
    profiles: [dask]
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --dashboard-address, "127.0.0.1:8787"]
    environment: *private
    healthcheck:
      <<: *patience
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8787/health')"]

  dask-worker:
    <<: *image
    profiles: [dask]
    command:
      - dask
      - worker
      - tcp://dask:8786
      - --nthreads=1
      - --memory-limit=${DASK_WORKER_MEMORY:-2GB}
      - --dashboard-address=127.0.0.1:8788
    mem_limit: ${DASK_WORKER_MEMORY:-2GB}
    environment:
      <<: *private
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING: ${PREFECT_AUTH_STRING:?Set PREFECT_AUTH_STRING to user:password}
    depends_on:
      dask: { condition: service_healthy }
    healthcheck:
      <<: *patience
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8788/health')"]

volumes:
  postgres:
  artifacts:
  workspace:
