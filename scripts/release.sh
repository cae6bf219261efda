#!/bin/sh
# Packs the programs that `make cross` built, with the manual, shell completions and the
# licences of the modules in them, and packs the source. All goes to dist.
#
#   scripts/release.sh OS/ARCH...
set -eu
cd "$(dirname "$0")/.."

if [ -n "$(git status --porcelain)" ]; then
	echo "A release is made from a commit: commit or stash your changes first." >&2
	exit 1
fi
version=$(go version -m "bin/$1/"pinhal* | awk '$1 == "mod" { print $3 }')
extras=$(mktemp -d)
trap 'rm -rf "$extras"' EXIT
for shell in bash zsh fish powershell; do
	go run ./cmd/pinhal completion $shell >"$extras/completion.$shell"
done

# licences OS ARCH prints those of Go and of each module in that build.
licences() {
	{
		echo "Go $(go env GOROOT)"
		CGO_ENABLED=0 GOOS=$1 GOARCH=$2 go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/pinhal | sort -u
	} | while read -r module dir; do
		printf '\n===== %s\n\n' "$module"
		find "$dir/" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) -exec cat {} +
	done
}

rm -rf dist
mkdir dist
for platform in "$@" source; do
	name=pinhal-$version-$(echo "$platform" | tr / -) format=tar.gz
	if [ "$platform" = source ]; then
		git archive --prefix="$name/" --output="dist/$name.$format" HEAD
		continue
	fi
	[ "${platform%/*}" != windows ] || format=zip
	licences "${platform%/*}" "${platform#*/}" >"$extras/THIRD_PARTY_LICENSES"
	set --
	for file in "bin/$platform/"pinhal* "$extras"/*; do
		set -- "$@" --add-file="$file"
	done
	git archive --prefix="$name/" --output="dist/$name.$format" "$@" HEAD README.md LICENSE docs
done

cd dist
if command -v sha256sum >/dev/null; then sha256sum pinhal-*; else shasum -a 256 pinhal-*; fi | tee SHA256SUMS
