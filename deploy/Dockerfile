# Build from the repository's root: docker build -f deploy/Dockerfile -t ullage .
FROM python:3.12-slim AS build
RUN pip install --no-cache-dir uv==0.13.15
WORKDIR /src
COPY pyproject.toml uv.lock README.md ./
COPY domain domain
COPY repository repository
COPY jobs jobs
COPY migrations migrations
RUN UV_PROJECT_ENVIRONMENT=/opt/ullage uv sync --frozen --no-dev --no-editable --compile-bytecode

FROM python:3.12-slim
RUN useradd --uid 10001 --create-home ullage && install -d -o ullage /var/cache/ullage
COPY --from=build /opt/ullage /opt/ullage
ENV PATH=/opt/ullage/bin:$PATH NUMBA_CACHE_DIR=/var/cache/ullage
USER 10001
WORKDIR /home/ullage
ENTRYPOINT ["ullage"]
CMD ["serve"]
