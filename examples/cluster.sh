#!/bin/sh
# Clusters a table and a graph with curl:  sh examples/cluster.sh
set -eu
cd "$(dirname "$0")"

cluster() {
  curl --silent --show-error --fail-with-body \
    --header "Authorization: Bearer ${MBNE_API_KEY:-}" \
    --data-binary "@$1" "${MBNE_URL:-http://localhost:8000}/v1/cluster?$2"
  echo
}

cluster flowers.csv 'n_clusters=3&reference_column=species'
cluster network.csv 'kind=graph'
