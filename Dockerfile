# The image of the built-in actions. The runner builds it on first use; by hand, run `npm install` first.
# The base must have Node 20.20 or later. If it has Python, that must be 3.9 or later.
ARG BASE_IMAGE=node:22-bookworm-slim
FROM ${BASE_IMAGE}
LABEL org.opensafely-ts=built-ins
ENV LANG=C.UTF-8 LC_ALL=C.UTF-8

# Definitions may import pandas, numpy and pyarrow, as they may in OpenSAFELY's images.
RUN command -v python3 || (apt-get update \
    && apt-get install -y --no-install-recommends python3 python3-pandas python3-pip \
    && rm -rf /var/lib/apt/lists/* \
    && python3 -m pip install --break-system-packages --no-cache-dir --no-deps --only-binary :all: pyarrow==17.0.0) \
    || echo "Python or its packages could not be installed. Without Python, definitions run on Pyodide."

COPY . /opt/opensafely-ts

# Folders that were packed on Windows cannot be entered, and a job has no capability with which to override that.
RUN find /opt/opensafely-ts \( -type d ! -perm -555 -o -type f ! -perm -444 \) -exec chmod a+rX {} +

# The binaries that came from the host serve only if the host is the same kind of Linux.
RUN cd /opt/opensafely-ts && (node -e 'require("@duckdb/node-bindings")' \
    || (rm -rf node_modules && npm install --omit=dev --ignore-scripts --no-package-lock))

ENTRYPOINT []
WORKDIR /workspace
