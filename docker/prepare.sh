#!/bin/sh
# Prepares Temporal's databases, or its namespace. Both are safe to repeat.
set -eu

migrate() {
  tool="temporal-sql-tool --plugin postgres12 --ep postgres --port 5432 --user temporal --db $1"
  versions="/etc/temporal/schema/postgresql/v12/$2/versioned"
  # Only a database that was never set up refuses an update.
  if ! $tool update-schema -d "$versions"; then
    $tool create
    $tool setup-schema -v 0.0
    $tool update-schema -d "$versions"
  fi
}

if [ "$1" = schema ]; then
  # The server's configuration template puts the password between double quotes as it is.
  case "${SQL_PASSWORD:-}" in
    *[\"\\]*)
      echo 'POSTGRES_PASSWORD cannot hold a double quote or a backslash. Choose another, and remove the database volume that was made with this one.' >&2
      exit 2
      ;;
  esac
  migrate temporal temporal
  migrate temporal_visibility visibility
  exit
fi

for _ in $(seq 60); do
  temporal operator namespace describe --namespace default && exit
  temporal operator namespace create --namespace default --retention 720h || true
  sleep 2
done
echo 'Temporal did not come up.' >&2
exit 1
