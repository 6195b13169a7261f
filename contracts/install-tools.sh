#!/usr/bin/env bash
# Gets what the tests need and this machine lacks. Run it from the top of
# the checkout: $1 is the folder for Pact's library, $2 the Go workspace file to write.
set -euo pipefail

pact_dir=$1
workspace=$2
pact_go=github.com/pact-foundation/pact-go/v2
pact_package=@pact-foundation/pact-core-linux-x64-glibc@17.0.2
pact_sha512=LqEOAujec6ViOpezZs09lCjo1NjutzKraQcLKhWOxTW4sBTbsFFU5UycXI+ZeIwEIbaoMatkh0yLUrXKNbssng==

# command:package. PostgreSQL 18 is not here: the tests fetch it as `partywall dev` does.
missing=()
for tool in gcc:gcc git:git curl:curl jq:jq ps:procps npm:npm redis-server:redis-server pgbouncer:pgbouncer nginx:nginx-light caddy:caddy \
	python3:python3 psql:postgresql-client pg_dump:postgresql-client \
	"${CHROMIUM:-chromium}:chromium" "${POSTGRES_15_BIN:-/usr/lib/postgresql/15/bin}/initdb:postgresql-15"; do
	PATH=$PATH:/usr/sbin command -v "${tool%:*}" >/dev/null || missing+=("${tool#*:}")
done
python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
if ((${#missing[@]})); then
	if ! command -v apt-get >/dev/null; then
		echo "The tests need these programs; install them and run this again: ${missing[*]}" >&2
		exit 1
	fi
	echo "Installing system packages that the tests need, with apt-get: ${missing[*]}"
	as_root=(env)
	((EUID == 0)) || as_root=(sudo env)
	"${as_root[@]}" apt-get update -qq
	"${as_root[@]}" DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
fi

if ! compgen -G "$pact_dir/libpact_ffi.*" >/dev/null; then
	if [[ $(uname -sm) != "Linux x86_64" ]]; then
		echo "Put Pact's library, libpact_ffi 0.4.28 for this platform, in $pact_dir and run this again." >&2
		exit 1
	fi
	echo "Fetching Pact's library with npm into $pact_dir"
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	packed=$(cd "$work" && npm pack --json --ignore-scripts "$pact_package")
	if [[ $(jq -r '.[0].integrity' <<<"$packed") != "sha512-$pact_sha512" ]]; then
		echo "$pact_package does not have the expected checksum." >&2
		exit 1
	fi
	tar -xzf "$work"/*.tgz -C "$work"
	mkdir -p "$pact_dir"
	mv "$work/package/prebuilds/linux-x64/libpact_ffi.so" "$pact_dir/"
fi

# PGlite gives the tests of services/knowledge a real pgvector, Express stands behind the proxy examples,
# and Prisma and Drizzle go behind the wall. A lock is copied last, as the mark of a whole install.
for source in services/knowledge/pglite contracts/acceptance/express contracts/applications/orms; do
	target=.cache/${source##*/}
	if ! cmp -s "$source/package-lock.json" "$target/installed.json"; then
		echo "Fetching the packages of $source with npm into $target"
		mkdir -p "$target"
		cp "$source"/package{,-lock}.json "$target/"
		(cd "$target" && npm ci --ignore-scripts --no-audit --no-fund && cp package-lock.json installed.json)
	fi
done

# tsc and ESLint look for packages beside the sources.
ln -sfn ../../../.cache/orms/node_modules contracts/applications/orms/node_modules

# source:environment. django-oscar goes behind the wall, and the Python kit is tested with its frameworks.
for pair in contracts/applications/oscar:oscar pkg/python:python-kit; do
	requirements=${pair%:*}/requirements.txt
	target=.cache/${pair#*:}
	if ! cmp -s "$requirements" "$target/installed.txt" || ! "$target/bin/python" -c '' 2>/dev/null; then
		echo "Fetching the packages of $requirements with pip into $target"
		python3 -m venv --clear "$target"
		"$target/bin/python" -m pip install --quiet --disable-pip-version-check --no-deps -r "$requirements"
		cp "$requirements" "$target/installed.txt"
	fi
done

# pact-go's verification proxy listens on every interface and has no setting for
# it. The tests build against a copy in which that one address is loopback.
patched=$pact_dir/pact-go-$(cd contracts && GOWORK=off go list -m -f '{{.Version}}' "$pact_go")
if [[ ! -d $patched ]]; then
	rm -rf "$patched.new"
	cp -R "$(cd contracts && GOWORK=off go mod download -json "$pact_go" | jq -r .Dir)" "$patched.new"
	chmod -R u+w "$patched.new"
	sed -i.orig 's/Sprintf(":%d", port)/Sprintf("127.0.0.1:%d", port)/' "$patched.new/proxy/http.go"
	grep -q 'ListenAndServe(fmt.Sprintf("127.0.0.1:%d"' "$patched.new/proxy/http.go"
	mv "$patched.new" "$patched"
fi
{ cat go.work; echo "replace $pact_go => \"$patched\""; } >"$workspace"
