# shellcheck shell=bash

# Installs the clients that come from npm into build/npm, at the versions and hashes of the lock file.
need_npm_clients() {
    local source=tests/clients/webgpu folder=build/npm
    command -v npm >/dev/null || need_packages nodejs npm

    # The copy is made last, so an installation that was cut short is made again.
    if ! cmp --quiet "$source/package-lock.json" "$folder/installed.json"; then
        mkdir -p "$folder"
        cp "$source/package.json" "$source/package-lock.json" "$folder"
        npm ci --prefix "$folder" --ignore-scripts --no-audit --no-fund --no-update-notifier
        cp "$source/package-lock.json" "$folder/installed.json"
    fi
}
