# Pushing a tag such as v0.1.0 publishes a release. Run by hand, it only builds.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

env:
  BUN_VERSION: 1.5.0

defaults:
  run:
    shell: bash

jobs:
  linux:
    runs-on: ubuntu-24.04
    # The runner's own glibc is newer than a release may need.
    container: node:22-bookworm
    steps:
      - uses: actions/checkout@v4
      - name: Check that the tag is the package's version
        if: github.ref_type == 'tag'
        run: test "$GITHUB_REF_NAME" = "v$(node --print 'require("./package.json").version')"
      - name: Install the tools
        run: |
          apt-get update
          apt-get install --yes --no-install-recommends cmake g++-aarch64-linux-gnu python3-pip
          npm install --global "bun@$BUN_VERSION"
      - run: bun run release
      - run: npm pack --pack-destination dist/release
      - uses: actions/upload-artifact@v4
        with:
          name: linux
          path: dist/release

  macos:
    runs-on: macos-15
    steps:
      - uses: actions/checkout@v4
      - run: npm install --global "bun@$BUN_VERSION"
      - run: bun run release
      - uses: actions/upload-artifact@v4
        with:
          name: macos
          path: dist/release

  try:
    needs: [linux, macos]
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-22.04, artifact: linux }
          - { runner: ubuntu-22.04-arm, artifact: linux }
          - { runner: macos-15, artifact: macos }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: ${{ matrix.artifact }}
          path: release
      - name: Install the archive, and get a reply from the scripted model
        run: |
          sh release/install.sh release installed
          test "$(installed/bin/litertlm-gateway chat hello </dev/null)" = hello
          installed/bin/litertlm-gateway stop

  image:
    strategy:
      matrix:
        include:
          - { runner: ubuntu-24.04, platform: linux-x64 }
          - { runner: ubuntu-24.04-arm, platform: linux-arm64 }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - run: docker build --tag litertlm-gateway .
      - name: Get a reply from the scripted model
        run: test "$(docker run --rm --env GATEWAY_AUTO_START=true litertlm-gateway chat hello)" = hello
      - run: docker save litertlm-gateway | gzip >"litertlm-gateway-image-$PLATFORM.tar.gz"
        env:
          PLATFORM: ${{ matrix.platform }}
      - uses: actions/upload-artifact@v4
        with:
          name: image-${{ matrix.platform }}
          path: litertlm-gateway-image-*.tar.gz

  publish:
    if: github.event_name == 'push'
    needs: [try, image]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: artifacts
      - name: Gather the files under one list of checksums
        run: |
          mkdir release
          cp artifacts/*/litertlm-gateway-* artifacts/linux/install.sh release/
          cd release
          sha256sum install.sh litertlm-gateway-* >SHA256SUMS
      - name: Publish
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
          RELEASE: ${{ github.server_url }}/${{ github.repository }}/releases/download/${{ github.ref_name }}
        run: |
          cat >notes.md <<NOTES
          \`\`\`sh
          RELEASE=$RELEASE
          curl -fsSLO "\$RELEASE/install.sh"
          sudo sh install.sh "\$RELEASE"
          \`\`\`
          NOTES
          gh release create "$GITHUB_REF_NAME" release/* --verify-tag --generate-notes --notes-file notes.md
