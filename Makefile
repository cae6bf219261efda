PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

# Recipes set PATH themselves, since the make of macOS ignores an exported one.
WITH_TOOLS := PATH="$(CURDIR)/.tools/bin:$$PATH"

.PHONY: build demo test test-slurm race lint cross release bench

build:
	CGO_ENABLED=0 go build -o bin/ ./cmd/pinhal

demo: build
	bin/pinhal demo --out out/demo

test:
	scripts/install-tools.sh highs solvers gdal chromium python r
	$(WITH_TOOLS) go test ./...

# Sweeps on a one-node Slurm that the test starts and stops. Linux only.
test-slurm:
	scripts/install-tools.sh slurm
	go test -tags slurm -count 1 -v -run '^TestSlurm$$' ./cmd/pinhal

# The packages that start goroutines, themselves or through internal/parallel.
race:
	$(WITH_TOOLS) go test -race -short $$(scripts/parallel-packages.sh)

lint:
	@unformatted=$$(gofmt -l *.go */); test -z "$$unformatted" || { echo "Run gofmt on: $$unformatted"; exit 1; }
	go vet ./...
	scripts/install-tools.sh lint
	$(WITH_TOOLS) golangci-lint run ./...

cross:
	@for platform in $(PLATFORMS); do \
		echo "build $$platform"; \
		CGO_ENABLED=0 GOOS=$${platform%/*} GOARCH=$${platform#*/} go build -o bin/$$platform/ ./cmd/pinhal || exit 1; \
	done
	CGO_ENABLED=0 GOOS=linux GOARCH=amd64 go build -tags nohighs -o bin/linux/amd64-static/ ./cmd/pinhal

# Archives of the committed source and of a build for each platform, in dist.
release:
	GOFLAGS="-buildvcs=true -trimpath" $(MAKE) cross
	scripts/release.sh $(PLATFORMS)

bench:
	scripts/install-tools.sh highs
	$(WITH_TOOLS) go run ./experiments/bench
