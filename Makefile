.DEFAULT_GOAL := help
SHELL := bash

CACHE := $(CURDIR)/.cache
PACKAGES := ./... ./services/knowledge/... ./contracts/...
GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := $(CACHE)/golangci-lint-$(GOLANGCI_LINT_VERSION)/golangci-lint

# Only the Pact tests link against this library. CGO_LDFLAGS would have Go compile every dependency again.
PACT_LIB := $(CACHE)/pact
PACT_WORK := $(CURDIR)/pact.work
WITH_PACT := GOWORK=$(PACT_WORK) LIBRARY_PATH=$(PACT_LIB) LD_LIBRARY_PATH=$(PACT_LIB) PACT_DO_NOT_TRACK=true

CONSOLE := services/console
CONSOLE_TOOLS := $(CONSOLE)/node_modules/.package-lock.json
IN_CONSOLE := npm --prefix $(CONSOLE) --silent run

.PHONY: help build run demo console test lint race vet test-tools pacts bench clean

help: ## List the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | expand -t 14

build: ## Write bin/partywall and one binary for each service
	go build -o bin/ $(wildcard ./services/*/cmd/*)

run: build ## Start everything on a private PostgreSQL and Redis; ARGS go to `partywall dev`
	@exec bin/partywall dev $(ARGS)

demo: build ## Start everything with made-up sample data; ARGS go to `partywall demo`
	@exec bin/partywall demo $(ARGS)

console: $(CONSOLE_TOOLS) ## Regenerate the console's API types and its bundle, which are committed
	VITE_API_BASE_URL= $(IN_CONSOLE) build

test: lint build ## Run the linters and every test, fetching what is missing
	$(IN_CONSOLE) fresh
	$(WITH_PACT) PARTYWALL_BIN=$(CURDIR)/bin go test -count=1 -p 4 -timeout 12m $(PACKAGES)
	$(IN_CONSOLE) test

lint: ## Run go vet, golangci-lint, tsc, ESLint and Prettier
	@$(MAKE) --no-print-directory -j3 vet $(GOLANGCI_LINT) $(CONSOLE_TOOLS)
	$(WITH_PACT) $(GOLANGCI_LINT) run $(PACKAGES)
	$(IN_CONSOLE) lint

race: test-tools ## Run the services' own tests under the race detector, which compiles everything again
	go test -race -count=1 ./...

vet: test-tools
	$(WITH_PACT) go vet $(PACKAGES)

pacts: test-tools ## Rewrite contracts/pacts from the consumer tests
	$(WITH_PACT) go test -count=1 ./contracts/pact -update

bench: build ## Measure checks against SpiceDB, and protected tables; needs wrk and spicedb. ARGS go to `go test`
	PARTYWALL_BIN=$(CURDIR)/bin go test ./contracts/bench -bench . -benchtime 1x -timeout 1h -v $(ARGS)

test-tools:
	@contracts/install-tools.sh $(PACT_LIB) $(PACT_WORK)

$(CONSOLE_TOOLS): $(CONSOLE)/package-lock.json
	cd $(CONSOLE) && npm ci --no-audit --no-fund

$(GOLANGCI_LINT):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

clean: ## Remove binaries and fetched tools; the data in .partywall stays
	rm -rf bin $(CACHE) $(PACT_WORK)* $(CONSOLE)/node_modules
