# Set HYDROQC_HOST and POSTGRES_PASSWORD (letters and digits) in docker/.env; see docs/deployment.md.
name: hydroqc

x-hydroqc: &hydroqc
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  environment:
    HYDROQC_DATABASE_URL: postgresql://hydroqc:${POSTGRES_PASSWORD:?}@database:5432/hydroqc
    HYDROQC_BROKER_URL: redis://broker:6379/0
    HYDROQC_PUBLIC_URL: https://${HYDROQC_HOST:?}
  volumes:
    - data:/data
  depends_on:
    database:
      condition: service_healthy
    broker:
      condition: service_healthy

services:
  web:
    <<: *hydroqc
    command: ["hydroqc", "serve", "--no-worker", "--host", "0.0.0.0", "--port", "8000"]
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      start_period: 60s

  worker:
    <<: *hydroqc
    command: ["hydroqc", "worker", "--concurrency", "2"]
    deploy:
      replicas: 2
    healthcheck:
      test: ["CMD", "hydroqc", "worker", "--check"]
      interval: 60s
      start_period: 60s

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: hydroqc
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "hydroqc"]
      interval: 5s
      start_period: 60s

  # Nothing in Redis needs keeping: the database lists the pending work.
  broker:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--save", "", "--appendonly", "no"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

  proxy:
    image: caddy:2
    restart: unless-stopped
    environment:
      HYDROQC_HOST: ${HYDROQC_HOST:?}
    ports:
      - "80:80"
      - "443:443"
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    depends_on:
      web:
        condition: service_healthy

volumes:
  data:
  database:
  certificates:
