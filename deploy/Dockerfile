# From the top of the repository: docker build -f deploy/Dockerfile -t haulage:0.2.0 .

FROM python:3.12-slim AS base
ENV PATH=/opt/haulage/bin:$PATH


FROM base AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/haulage \
    && /opt/haulage/bin/pip install --no-cache-dir -c constraints.txt '.[roads]'


FROM base
# osmium needs libexpat. Debian keeps only a package's latest version, so a pin would soon break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --create-home haulage \
    && install -d -o haulage -g haulage /var/cache/haulage /var/lib/haulage
COPY --from=build /opt/haulage /opt/haulage
USER 10001:10001
WORKDIR /home/haulage

# Kernels compiled for the builder's own processor would be compiled again on any other model.
ARG CPU=generic
ENV NUMBA_CPU_NAME=$CPU \
    NUMBA_CPU_FEATURES="" \
    HAULAGE_CACHE_DIR=/var/cache/haulage
RUN haulage compile

# This is beyond loopback, so `serve` refuses to start without authentication or --insecure.
ENV HAULAGE_LISTEN=0.0.0.0:50051 \
    HAULAGE_METRICS_LISTEN=0.0.0.0:9464 \
    HAULAGE_DATA_DIR=/var/lib/haulage \
    HAULAGE_ROADS_CACHE=/var/lib/haulage/roads
# HTTP stays off until HAULAGE_HTTP_LISTEN=0.0.0.0:8080 is set, so that a newer image opens no port by itself.
EXPOSE 50051 8080 9464
HEALTHCHECK --interval=10s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:9464/readyz')"]
ENTRYPOINT ["haulage"]
CMD ["serve"]
