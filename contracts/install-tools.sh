#!/usr/bin/env bash
# Gets what the tests need and this machine lacks. $1 is the folder for Pact's library.
set -euo pipefail

pact_dir=$1
pact_package=@pact-foundation/pact-core-linux-x64-glibc@17.0.2
pact_sha512=LqEOAujec6ViOpezZs09lCjo1NjutzKraQcLKhWOxTW4sBTbsFFU5UycXI+ZeIwEIbaoMatkh0yLUrXKNbssng==

# command:package. PostgreSQL is not here: the tests fetch it as `partywall dev` does.
missing=()
for tool in gcc:gcc git:git curl:curl jq:jq npm:npm redis-server:redis-server pgbouncer:pgbouncer; do
	PATH=$PATH:/usr/sbin command -v "${tool%:*}" >/dev/null || missing+=("${tool#*:}")
done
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
