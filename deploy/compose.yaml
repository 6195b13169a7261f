# Partywall on one machine. Copy .env.example to .env, fill it in, and run `docker compose up -d --build` here.
name: partywall

x-partywall: &partywall
  image: partywall
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-logins: &logins
  AUTH_DATABASE_URL: postgres://pw_auth:${AUTH_PASSWORD:?}@postgres:5432/partywall?sslmode=disable
  TENANCY_DATABASE_URL: postgres://pw_tenancy:${TENANCY_PASSWORD:?}@postgres:5432/partywall?sslmode=disable
  AUDIT_DATABASE_URL: postgres://pw_audit:${AUDIT_PASSWORD:?}@postgres:5432/partywall?sslmode=disable
  REDIS_URL: redis://:${REDIS_PASSWORD:?}@redis:6379

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
      OWNER_PASSWORD: ${OWNER_PASSWORD:?}
    volumes:
      - postgres:/var/lib/postgresql
      - ./postgres/owner.sql:/docker-entrypoint-initdb.d/owner.sql:ro
    healthcheck:
      # Over TCP, which the server does not take while the image is still setting it up.
      test: [CMD, pg_isready, --host, 127.0.0.1]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --maxmemory, 256mb, --maxmemory-policy, allkeys-lru, --requirepass, "${REDIS_PASSWORD:?}"]

  # Also for operator commands: docker compose run --rm migrate partywall doctor
  migrate:
    <<: *partywall
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [partywall, migrate, up]
    environment:
      <<: *logins
      DATABASE_URL: postgres://partywall_owner:${OWNER_PASSWORD:?}@postgres:5432/partywall?sslmode=disable
      APP_DATABASE_URL: postgres://pw_app:${APP_PASSWORD:?}@postgres:5432/partywall?sslmode=disable
      STRICT_APP_DATABASE_URL: ${STRICT_APP_PASSWORD:+postgres://pw_strict_app:${STRICT_APP_PASSWORD}@postgres:5432/partywall?sslmode=disable}
      JOBS_DATABASE_URL: ${JOBS_PASSWORD:+postgres://pw_jobs:${JOBS_PASSWORD}@postgres:5432/partywall?sslmode=disable}
      PUBLIC_URL: ${PUBLIC_URL:?}
    depends_on:
      postgres: {condition: service_healthy}

  partywall:
    <<: *partywall
    command: [partywall, serve]
    restart: unless-stopped
    stop_grace_period: 30s
    ports: ["127.0.0.1:8000:8000"]
    environment:
      <<: *logins
      GATEWAY_ADDR: ":8000"
      JWT_SECRET: ${JWT_SECRET:?}
      BOOTSTRAP_TOKEN: ${BOOTSTRAP_TOKEN:?}
      PUBLIC_URL: ${PUBLIC_URL:?}
      SMTP_URL: ${SMTP_URL:-}
      TRUSTED_PROXIES: ${TRUSTED_PROXIES:-}
    depends_on:
      migrate: {condition: service_completed_successfully}
      redis: {condition: service_started}

volumes:
  postgres:
