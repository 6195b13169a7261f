#!/usr/bin/env bash
# Commits the built package to the branch typescript-kit of the repository $1, or of this one, with package.json at its top.
# That is the one shape of git dependency that every package manager installs. The checkout and the index stay as they are.
set -euo pipefail
kit=$(cd "$(dirname "$0")" && pwd)
GIT_DIR=$(git -C "${1:-$kit}" rev-parse --absolute-git-dir)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

source=$(git -C "$kit" describe --tags --always --dirty)
tar -xzf "$work/$("$kit/pack.sh" "$work")" -C "$work"
cd "$work/package"
export GIT_DIR GIT_WORK_TREE=$PWD GIT_INDEX_FILE=$work/index
git add --force .
tree=$(git write-tree)

# Each build follows the last, so that the commits in lock files stay reachable.
ref=refs/heads/typescript-kit
last=$(git rev-parse --quiet --verify $ref || git rev-parse --quiet --verify refs/remotes/origin/typescript-kit || true)
if [[ $last && $(git rev-parse "$last^{tree}") == "$tree" ]]; then
	commit=$last
else
	commit=$(git commit-tree ${last:+-p "$last"} -m "Build the TypeScript kit from $source" "$tree")
fi
git update-ref $ref "$commit"
echo "The branch typescript-kit is at $commit"
