#!/bin/sh
# Lists the packages that import internal/parallel, sync or errgroup.
set -eu
cd "$(dirname "$0")/.."
go list -f '{{.ImportPath}} {{join .Imports " "}} ' ./... |
	grep -E ' (sync|sync/atomic|golang.org/x/sync/errgroup|[^ ]*/internal/parallel) ' |
	cut -d ' ' -f 1 | grep -v /experiments/
