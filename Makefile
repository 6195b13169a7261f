.DEFAULT_GOAL := help
SHELL := bash

CACHE := $(CURDIR)/.cache
PACKAGES := ./... ./services/knowledge/... ./contracts/...
COMMANDS := $(wildcard ./services/*/cmd/*)
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
VERSION = $(shell git describe --tags --always --dirty)
FUZZTIME := 30s
GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := $(CACHE)/golangci-lint-$(GOLANGCI_LINT_VERSION)/golangci-lint
RUFF := RUFF_NO_CACHE=true $(CACHE)/oscar/bin/python -m ruff
KIT_PYTHON := RUFF_NO_CACHE=true $(CACHE)/python-kit/bin/python

# Only the Pact tests link against this library. CGO_LDFLAGS would have Go compile every dependency again.
PACT_LIB := $(CACHE)/pact
PACT_WORK := $(CURDIR)/pact.work
WITH_PACT := GOWORK=$(PACT_WORK) LIBRARY_PATH=$(PACT_LIB) LD_LIBRARY_PATH=$(PACT_LIB) PACT_DO_NOT_TRACK=true

CONSOLE := services/console
CONSOLE_TOOLS := $(CONSOLE)/node_modules/.package-lock.json
IN_CONSOLE := npm --prefix $(CONSOLE) --silent run

TYPESCRIPT := pkg/typescript
TYPESCRIPT_TOOLS := $(TYPESCRIPT)/node_modules/.package-lock.json
IN_TYPESCRIPT := npm --prefix $(TYPESCRIPT) --silent run

.PHONY: help build run demo console python-client typescript typescript-branch test lint race vet test-tools pacts schema bench soak fuzz dist release-binaries clean

help: ## List the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | expand -t 20

build: ## Write bin/partywall and one binary for each service
	go build -o bin/ $(COMMANDS)

run: build ## Start everything on a private PostgreSQL and Redis; ARGS go to `partywall dev`
	@exec bin/partywall dev $(ARGS)

demo: build ## Start everything with made-up sample data; ARGS go to `partywall demo`
	@exec bin/partywall demo $(ARGS)

console: $(CONSOLE_TOOLS) ## Regenerate the console's bundle, and its and the TypeScript kit's API types, which are committed
	VITE_API_BASE_URL= $(IN_CONSOLE) build
	$(IN_TYPESCRIPT) types

typescript: $(TYPESCRIPT_TOOLS) ## Write the TypeScript kit's package to dist/
	$(TYPESCRIPT)/pack.sh dist

typescript-branch: $(TYPESCRIPT_TOOLS) ## Commit that package to the branch typescript-kit, for installing from a git URL
	$(TYPESCRIPT)/branch.sh

python-client: test-tools ## Regenerate the Python kit's API client, which is committed
	$(KIT_PYTHON) pkg/python/generate.py

test: lint build ## Run the linters and every test, fetching what is missing
	$(IN_CONSOLE) fresh
	$(IN_TYPESCRIPT) fresh
	$(WITH_PACT) PARTYWALL_BIN=$(CURDIR)/bin go test -vet=off -count=1 -p 4 -timeout 25m $(PACKAGES)
	$(IN_CONSOLE) test

lint: ## Run go vet, golangci-lint, tsc, ESLint, Prettier, Ruff and mypy
	@$(MAKE) --no-print-directory -j3 vet $(GOLANGCI_LINT) $(CONSOLE_TOOLS)
	$(WITH_PACT) $(GOLANGCI_LINT) run $(PACKAGES)
	$(IN_CONSOLE) lint
	$(IN_TYPESCRIPT) lint
	npm --prefix contracts/applications/orms --silent run lint
	$(RUFF) check contracts/applications
	$(RUFF) format --check contracts/applications
	$(CACHE)/oscar/bin/python -m mypy --cache-dir /dev/null --ignore-missing-imports --disallow-untyped-defs contracts/applications/oscar/tenant.py
	$(KIT_PYTHON) -m ruff check pkg/python contracts/conformance/python
	$(KIT_PYTHON) -m ruff format --check pkg/python contracts/conformance/python
	cd pkg/python && $(KIT_PYTHON) -m mypy --cache-dir $(CACHE)/python-kit/mypy src tests generate.py ../../contracts/conformance/python

race: test-tools ## Run the services' own tests under the race detector, which compiles everything again
	go test -race -count=1 ./...

vet: test-tools
	$(WITH_PACT) go vet $(PACKAGES)

pacts: test-tools ## Rewrite contracts/pacts from the consumer tests
	$(WITH_PACT) go test -count=1 ./contracts/pact -update

schema: ## Rewrite migrations/schema from a migrated database
	go test -count=1 ./services/internal/schema -run TestTheSchemaFolder -update

bench: build ## Measure checks and whole requests against SpiceDB, protected tables and `wall`; needs wrk and spicedb. ARGS go to `go test`
	PARTYWALL_BIN=$(CURDIR)/bin go test ./contracts/bench -bench . -benchtime 1x -timeout 1h -v $(ARGS)

soak: build test-tools ## Run the fault tests for a quarter of an hour on a new seed; ARGS go to `go test`
	PARTYWALL_BIN=$(CURDIR)/bin go test ./contracts/faults -run Faults -count=1 -timeout 0 -v -for 15m -seed $$RANDOM $(ARGS)

fuzz: ## Fuzz each parser for FUZZTIME
	@set -e; git grep -oE '^func Fuzz\w+' -- '*_test.go' | while IFS=': ' read -r file _ name; do \
		echo "$$name"; go test "./$${file%/*}" -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME); done

dist: ## Write to dist/ a release archive for each of PLATFORMS, the TypeScript and Python kits, and their checksums
	rm -rf dist
	@set -e; for platform in $(PLATFORMS); do name=partywall-$(VERSION)-$${platform/\//-}; \
		$(MAKE) --no-print-directory release-binaries GOOS=$${platform%/*} GOARCH=$${platform#*/} OUT=dist/$$name/bin; \
		git archive HEAD README.md docs deploy pkg/api/openapi.yaml | tar -xC dist/$$name; \
		tar -czf dist/$$name.tar.gz -C dist $$name; rm -r dist/$$name; done
	python3 -m pip wheel --quiet --no-deps --wheel-dir dist ./pkg/python
	@$(MAKE) --no-print-directory typescript
	cd dist && shasum -a 256 *.tar.gz *.whl *.tgz >SHA256SUMS

release-binaries:
	CGO_ENABLED=0 GOWORK=off GOOS=$(GOOS) GOARCH=$(GOARCH) go build -trimpath -o $(OUT)/ \
		-ldflags '-s -w -X github.com/partywall/partywall/services/internal/daemon.release=$(VERSION)' $(filter-out ./services/knowledge/%,$(COMMANDS))

test-tools:
	@contracts/install-tools.sh $(PACT_LIB) $(PACT_WORK)
	@$(MAKE) --silent $(TYPESCRIPT_TOOLS)

$(CONSOLE_TOOLS): $(CONSOLE)/package-lock.json
	cd $(CONSOLE) && npm ci --no-audit --no-fund

$(TYPESCRIPT_TOOLS): $(TYPESCRIPT)/package-lock.json
	cd $(TYPESCRIPT) && npm ci --ignore-scripts --no-audit --no-fund

$(GOLANGCI_LINT):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

clean: ## Remove binaries and fetched tools; the data in .partywall stays
	rm -rf bin dist $(CACHE) $(PACT_WORK)* $(CONSOLE)/node_modules $(TYPESCRIPT)/node_modules
