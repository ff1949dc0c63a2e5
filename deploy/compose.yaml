# There is no default password. Set these in the environment, or in deploy/.env:
#   OWNER_PASSWORD   the database's owner, who migrates
#   JOB_PASSWORD     the scheduler's login, which has only the rights of ullage_job
#   FEEDER_PASSWORD  the login `feeder`, which has only those of ullage_feeder; without it there is no such login
name: ullage

x-ullage: &ullage
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  # Otherwise `up` would go on using an image of the old code.
  pull_policy: build
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  database:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: owner
      POSTGRES_DB: ullage
      POSTGRES_PASSWORD: ${OWNER_PASSWORD:?set OWNER_PASSWORD}
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["data:/var/lib/postgresql"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, owner, -d, ullage]
      interval: 5s
      retries: 20

  migrate:
    <<: *ullage
    command: [migrate]
    environment:
      ULLAGE_DATABASE_URL: postgresql://owner@database/ullage
      PGPASSWORD: ${OWNER_PASSWORD:?set OWNER_PASSWORD}
    depends_on:
      database: {condition: service_healthy}

  grants:
    image: postgres:18
    command: [psql, "postgresql://owner@database/ullage", -f, grants.sql, -f, job-login.sql, -f, feeder-login.sql]
    working_dir: /scripts
    environment:
      PGPASSWORD: ${OWNER_PASSWORD:?set OWNER_PASSWORD}
      JOB_PASSWORD: ${JOB_PASSWORD:?set JOB_PASSWORD}
      FEEDER_PASSWORD: ${FEEDER_PASSWORD:-}
    volumes:
      - ./grants.sql:/scripts/grants.sql:ro
      - ./job-login.sql:/scripts/job-login.sql:ro
      - ./feeder-login.sql:/scripts/feeder-login.sql:ro
    depends_on:
      migrate: {condition: service_completed_successfully}

  scheduler:
    <<: *ullage
    restart: unless-stopped
    environment:
      ULLAGE_DATABASE_URL: postgresql://planner@database/ullage
      PGPASSWORD: ${JOB_PASSWORD:?set JOB_PASSWORD}
    # The search is compiled at the first start and after an upgrade, and kept here.
    volumes: ["compiled:/var/cache/ullage"]
    depends_on:
      grants: {condition: service_completed_successfully}

volumes:
  compiled:
  data:
