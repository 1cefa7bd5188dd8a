# Prefect on PostgreSQL, one worker and an S3 server, published on 127.0.0.1 only.
# Inside the compose network each service has to listen on all of its container's addresses.
#
#   export POSTGRES_PASSWORD=... AWS_ACCESS_KEY_ID=... AWS_SECRET_ACCESS_KEY=...
#   export CLOUDWATER_WEBHOOK_URL=...    # optional: where to tell of failures
#   docker compose up --build --detach
#   docker compose exec -e CLOUDWATER_SITE=graciosa \
#     -e CLOUDWATER_SITE_FILE=/sites/graciosa.toml worker prefect --no-prompt deploy --all
#
# Instrument files go into the bucket `instruments`, at http://127.0.0.1:8333.
name: cloudwater

x-image: &image
  image: cloudwater
  build:
    context: ..
    dockerfile: deployments/Dockerfile
  restart: unless-stopped

x-s3-credentials: &s3-credentials
  AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:?}
  AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:?}

x-clients: &clients
  <<: *s3-credentials
  AWS_ENDPOINT_URL: http://s3:8333
  PREFECT_API_URL: http://prefect:4200/api
  PREFECT_FLOWS_HEARTBEAT_FREQUENCY: "30"

services:
  database:
    image: postgres:17.10
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, prefect]
      interval: 5s
      retries: 20

  prefect:
    <<: *image
    command: [prefect, server, start, --host, 0.0.0.0]
    environment:
      # In parts and not as a URL, so that the password may hold any character.
      PREFECT_SERVER_DATABASE_DRIVER: postgresql+asyncpg
      PREFECT_SERVER_DATABASE_HOST: database
      PREFECT_SERVER_DATABASE_NAME: prefect
      PREFECT_SERVER_DATABASE_USER: prefect
      PREFECT_SERVER_DATABASE_PASSWORD: ${POSTGRES_PASSWORD:?}
      # In memory, a restart would lose the lease on a slot that the database counts as taken.
      PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE: prefect.server.concurrency.lease_storage.filesystem
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT: "false"
    volumes:
      - leases:/home/cloudwater/.prefect
    ports:
      - 127.0.0.1:4200:4200
    depends_on:
      database:
        condition: service_healthy
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 5s
      retries: 40

  s3:
    image: chrislusf/seaweedfs:4.18
    restart: unless-stopped
    command:
      - server
      - -dir=/data
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -master.telemetry=false
      - -master.volumeSizeLimitMB=1024
      - -volume.max=0
      - -s3
      - -s3.ip.bind=0.0.0.0
      - -s3.port.iceberg=0
    environment: *s3-credentials
    volumes:
      - objects:/data
    ports:
      - 127.0.0.1:8333:8333
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8333/healthz"]
      interval: 5s
      retries: 40

  # These two run once at each start, and end.
  buckets:
    <<: *image
    restart: "no"
    command:
      - python
      - -c
      - |
        import s3fs
        for bucket in ("instruments", "products"):
            s3fs.S3FileSystem().makedirs(bucket, exist_ok=True)
    environment: *clients
    depends_on:
      s3:
        condition: service_healthy

  automations:
    <<: *image
    restart: "no"
    command: [python, -m, flows.runtime.watch]
    environment:
      <<: *clients
      CLOUDWATER_WEBHOOK_URL: ${CLOUDWATER_WEBHOOK_URL:-}
    depends_on:
      prefect:
        condition: service_healthy

  worker:
    <<: *image
    environment: *clients
    volumes:
      - ./sites:/sites:ro
    depends_on:
      buckets:
        condition: service_completed_successfully
      automations:
        condition: service_completed_successfully

volumes:
  database:
  leases:
  objects:
