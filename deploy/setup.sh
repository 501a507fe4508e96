#!/bin/sh
# Prepares the volumes. It runs at every `up`, and keeps the secrets that exist.
set -eu

# Readable by any user, since the containers run as several. What each one mounts decides.
umask 022

# Renamed into place, so that a crash cannot leave half a secret.
store() {
  printf '%s\n' "$2" >"$1.new"
  sync "$1.new"
  mv "$1.new" "$1"
}

cd /run/secrets
for file in admin/token database/password nats/password; do
  if [ ! -s "$file" ]; then
    secret=$(od -An -v -N32 -tx1 /dev/urandom | tr -d ' \n')
    [ ${#secret} = 64 ]
    store "$file" "$secret"
    echo "generated $file"
  fi
done

# NATS reads a password only as part of its configuration.
store nats/authorization.conf "authorization { user: baeks, password: \"$(cat nats/password)\" }"

# A new volume belongs to root, and neither the proxy nor a server is root.
chown 65532:65532 /certificates /bodies
