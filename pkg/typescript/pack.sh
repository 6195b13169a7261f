#!/usr/bin/env bash
# Builds the kit, and writes partywall-kit-VERSION.tgz to the folder $1. It changes nothing here, so several can run at once.
set -euo pipefail
mkdir -p "${1:?usage: pack.sh FOLDER}"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

node_modules/.bin/tsc -p tsconfig.build.json --outDir "$work/dist"
# With no scripts and no devDependencies, an install from git has nothing to build.
cp package.json "$work/"
cd "$work"
npm pkg delete scripts devDependencies prettier
npm pack --silent --pack-destination "$out"
