#!/usr/bin/env bash
# Fails unless the committed API types and bundle are what the sources give now.
set -euo pipefail
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

stale() {
	echo "$1; run \`make console\` and commit the result." >&2
	exit 1
}

node_modules/.bin/openapi-typescript ../../pkg/api/openapi.yaml --empty-objects-unknown -o "$work/schema.d.ts" >/dev/null
cmp -s "$work/schema.d.ts" src/api/schema.d.ts || stale "The console's API types are behind pkg/api/openapi.yaml"

VITE_API_BASE_URL='' node_modules/.bin/vite build --logLevel warn --outDir "$work/dist" --emptyOutDir
diff -rq "$work/dist" dist >&2 || stale "The console's bundle is behind its sources"
