#!/bin/sh
# Installs or upgrades LiteRTLM Gateway. Nothing runs before the last line, so a download cut short does nothing.
set -eu

NAME=litertlm-gateway
OLDEST_GLIBC=2.35

usage() {
  cat <<USAGE
Usage: sh install.sh RELEASE [PREFIX]

  RELEASE  The address or the folder that holds a release's SHA256SUMS and archives
  PREFIX   The program goes to PREFIX/bin, and its other files to PREFIX/share/doc/$NAME.
           The default is /usr/local for root, and else ~/.local
USAGE
}

fail() {
  printf '%s\n' "$@" "Nothing was installed." >&2
  exit 1
}

has() {
  command -v "$1" >/dev/null
}

check_glibc() {
  glibc=$(getconf GNU_LIBC_VERSION 2>/dev/null) ||
    fail "This system has no glibc. Use a distribution or container that has, such as Debian."
  glibc=${glibc#glibc }
  oldest=$(printf '%s\n' "$glibc" "$OLDEST_GLIBC" | sort -t . -k 1,1n -k 2,2n | head -n 1)
  [ "$oldest" = "$OLDEST_GLIBC" ] ||
    fail "This system has glibc $glibc, and the release needs $OLDEST_GLIBC or later. Use Docker, or build from source."
}

# Sets platform.
find_platform() {
  machine=$(uname -sm)
  # A shell under Rosetta calls Apple silicon x86_64.
  if [ "$machine" = "Darwin x86_64" ] && [ "$(sysctl -n hw.optional.arm64 2>/dev/null)" = 1 ]; then
    machine="Darwin arm64"
  fi
  case $machine in
    "Linux x86_64") platform=linux-x64 ;;
    "Linux aarch64" | "Linux arm64") platform=linux-arm64 ;;
    "Darwin arm64") platform=darwin-arm64 && return ;;
    *) fail "There is no release for $machine. It needs 64-bit Linux on x86-64 or ARM, or macOS on Apple silicon." ;;
  esac
  check_glibc
  # A Raspberry Pi runs a 64-bit kernel under its 32-bit system too.
  [ "$(getconf LONG_BIT)" = 64 ] || fail "This system is 32-bit, though its processor is not. Install a 64-bit one."
}

fetch() {
  case $release in
    http://* | https://*)
      if has curl; then
        curl --fail --silent --show-error --location --globoff --retry 2 --output "$scratch/$1" "$release/$1"
      elif has wget; then
        wget --no-verbose --tries=3 --output-document="$scratch/$1" "$release/$1"
      else
        fail "A download needs curl or wget."
      fi
      ;;
    *) cp -- "$release/$1" "$scratch/$1" ;;
  esac || fail "Could not get $release/$1."
}

sha256() {
  if has sha256sum; then sha256sum; else shasum -a 256; fi | cut -d ' ' -f 1
}

# Sets unpacked.
get_archive() {
  archive=$NAME-$platform.tar.gz
  has sha256sum || has shasum || fail "Checking the download needs sha256sum or shasum."
  fetch SHA256SUMS
  expected=$(tr -d '\r' <"$scratch/SHA256SUMS" | awk -v name="$archive" '$2 == name || $2 == "*" name { print tolower($1) }')
  [ -n "$expected" ] || fail "$release/SHA256SUMS does not list $archive."
  echo "Getting $archive..."
  fetch "$archive"
  actual=$(sha256 <"$scratch/$archive")
  [ "$actual" = "$expected" ] || fail "$archive is damaged: its SHA-256 is $actual, not $expected."
  tar -xzf "$scratch/$archive" -C "$scratch" || fail "Could not unpack $archive."
  unpacked=$scratch/$NAME-$platform
}

main() {
  case ${1:-} in
    -h | --help) usage && exit ;;
    "" | -*) usage >&2 && exit 2 ;;
  esac
  [ $# -le 2 ] || { usage >&2 && exit 2; }
  release=${1%/}
  if [ "$(id -u)" = 0 ]; then prefix=${2:-/usr/local}; else prefix=${2:-$HOME/.local}; fi
  case $prefix in
    /*) prefix=${prefix%/} ;;
    *) prefix=$PWD/${prefix%/} ;;
  esac
  find_platform

  # The service's user must be able to read what root installs.
  umask 022
  # On the program's own file system: it is put in place by a rename, which does not disturb a running server.
  { mkdir -p "$prefix/bin" && scratch=$(mktemp -d "$prefix/bin/.$NAME.XXXXXX"); } ||
    fail "Cannot write to $prefix/bin. Use sudo, or name another PREFIX."
  trap 'rm -rf "$scratch"' EXIT
  trap 'exit 130' HUP INT TERM

  get_archive
  version=$("$unpacked/$NAME" --version) || fail "The program does not run on this machine."
  mkdir -p "$prefix/share/doc/$NAME" || fail "Cannot write to $prefix/share. Use sudo, or name another PREFIX."
  for file in "$unpacked"/*.*; do mv -f "$file" "$prefix/share/doc/$NAME/"; done
  mv -f "$unpacked/$NAME" "$prefix/bin/"

  echo "Installed version $version as $prefix/bin/$NAME."
  case :$PATH: in
    *:"$prefix/bin":*) ;;
    *) echo "Add $prefix/bin to your PATH." ;;
  esac
  echo "If a server is running, restart it. Otherwise begin with: $NAME setup"
}

main "$@"
