#!/usr/bin/env bash
# Writes dump.sql and secrets.json beside itself. Needs curl, jq and PostgreSQL 15's clients.
# Usage: make.sh PATH-OF-THE-PARTYWALL-THAT-WAS-RELEASED-WITH-SCHEMA-21
set -euo pipefail
partywall=$(realpath "$1")
cd "$(dirname "$0")"
PARTYWALL_DIR=$(mktemp -d)
export PARTYWALL_DIR
trap 'kill $(jobs -p); wait; rm -rf "$PARTYWALL_DIR"' EXIT

JWT_SECRET=ssssssssssssssssssssssssssssssss BOOTSTRAP_TOKEN=a-token-for-the-fixture \
    "$partywall" dev --listen 127.0.0.1:0 >"$PARTYWALL_DIR/output" 2>&1 &
until grep -qs 'is ready at' "$PARTYWALL_DIR/output"; do kill -0 %1; sleep 0.2; done

setting() { sed -n "s/^$1=//p" "$PARTYWALL_DIR/env"; }
# call TOKEN METHOD PATH [BODY]
call() {
    curl -sS --fail-with-body -X "$2" "$(setting PARTYWALL_URL)$3" -H "Authorization: Bearer $1" -H "X-Tenant-ID: ${tenant:-}" \
        -H 'X-Bootstrap-Token: a-token-for-the-fixture' ${4:+-H 'Content-Type: application/json' -d "$4"}
}
bootstrap() { call - POST /auth/bootstrap '{"tenant_name":"'"$1"'","tenant_slug":"'"$2"'","email":"'"$3"'","password":"passw0rd"}'; }

acme=$(bootstrap Acme acme ana@acme.test)
globex=$(bootstrap Globex globex gil@globex.test)
ana=$(jq -r .token <<<"$acme") tenant=$(jq -r .tenant.id <<<"$acme")
admin=$(call "$ana" GET /roles | jq -r '.items[] | select(.name == "Admin").id')
robot=$(call "$ana" POST /service-accounts '{"name":"Backend","role_id":"'"$admin"'"}' | jq -r .id)
key=$(call "$ana" POST "/service-accounts/$robot/keys" '{}' | jq -r .key)

psql -q -v ON_ERROR_STOP=1 "$(setting DATABASE_URL)" <<'SQL'
CREATE TABLE customers (id serial PRIMARY KEY, email text NOT NULL UNIQUE, created_by_user_id uuid);
CREATE TABLE orders (id serial PRIMARY KEY, customer_id integer NOT NULL REFERENCES customers ON DELETE CASCADE, total integer NOT NULL) PARTITION BY HASH (id);
CREATE TABLE orders_0 PARTITION OF orders FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE TABLE profiles (customer_id integer PRIMARY KEY REFERENCES customers);
INSERT INTO customers (email) VALUES ('one@shop.test'), ('two@shop.test');
INSERT INTO orders (customer_id, total) VALUES (1, 10), (1, 20), (2, 30);
SQL
"$partywall" wall plan --default-tenant acme --out "$PARTYWALL_DIR/wall.yaml"
"$partywall" wall apply "$PARTYWALL_DIR/wall.yaml"
"$partywall" protect customers --read members:read --write members:write
psql -q -v ON_ERROR_STOP=1 -1 -o /dev/null "$(setting APP_DATABASE_URL)" \
    -c "SELECT partywall.set_app_context($(jq -r '[.user.id, .tenant.id] | @sh' <<<"$globex" | tr ' ' ,))" \
    -c "INSERT INTO customers (email) VALUES ('one@shop.test')" -c 'INSERT INTO orders (customer_id, total) VALUES (3, 40)'

jq -n --arg key "$key" --arg refresh "$(jq -r .refresh_token <<<"$acme")" '$ARGS.named' >secrets.json
# Without COPY and psql's own commands, any client can run the dump.
# wall_undo names an index, so its rows go last.
dump() { pg_dump --rows-per-insert 100 "$@" "$(setting ADMIN_DATABASE_URL)"; }
{ dump --exclude-table-data partywall.wall_undo; dump --data-only --table partywall.wall_undo; } |
    grep -vE '^(\\(un)?restrict |--$|-- (Data for )?Name: )' | cat -s >dump.sql
