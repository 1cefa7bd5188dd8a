# Prefect on PostgreSQL, one worker and an S3 server, published on 127.0.0.1 only.
# Inside the compose network each service has to listen on all of its container's addresses.
#
#   export POSTGRES_PASSWORD=... AWS_ACCESS_KEY_ID=... AWS_SECRET_ACCESS_KEY=...
#   docker compose up --build --detach
#   docker compose exec -e CLOUDWATER_SITE=graciosa \
#     -e CLOUDWATER_SITE_FILE=/sites/graciosa.toml worker prefect deploy --all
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

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -U, prefect]
      interval: 5s
      retries: 20

  prefect:
    <<: *image
    command: [prefect, server, start, --host, 0.0.0.0]
    environment:
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${POSTGRES_PASSWORD:?}@database/prefect
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT: "false"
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
    image: chrislusf/seaweedfs
    restart: unless-stopped
    command: [server, -dir=/data, -s3, -master.telemetry=false, -volume.max=0]
    environment: *s3-credentials
    volumes:
      - objects:/data
    ports:
      - 127.0.0.1:8333:8333

  worker:
    <<: *image
    environment:
      <<: *s3-credentials
      AWS_ENDPOINT_URL: http://s3:8333
      PREFECT_API_URL: http://prefect:4200/api
    volumes:
      - ./sites:/sites:ro
    depends_on:
      prefect:
        condition: service_healthy
      s3:
        condition: service_started

volumes:
  database:
  objects:
