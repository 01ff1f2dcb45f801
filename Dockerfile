# The image of the built-in actions. The runner builds it on first use; by hand, run `npm install` first.
# The base must have Node 20.20 or later. If it has Python, that must be 3.9 or later.
ARG BASE_IMAGE=node:22-bookworm-slim
FROM ${BASE_IMAGE}
LABEL org.opensafely-ts=built-ins
ENV LANG=C.UTF-8 LC_ALL=C.UTF-8

RUN command -v python3 || (apt-get update \
    && apt-get install -y --no-install-recommends python3 python3-pandas \
    && rm -rf /var/lib/apt/lists/*) \
    || echo "No Python could be installed, so definitions will run on Pyodide."

COPY . /opt/opensafely-ts

# The binaries that came from the host serve only if the host is the same kind of Linux.
RUN cd /opt/opensafely-ts && (node -e 'require("@duckdb/node-bindings")' \
    || (rm -rf node_modules && npm install --omit=dev --ignore-scripts --no-package-lock))

ENTRYPOINT []
WORKDIR /workspace
