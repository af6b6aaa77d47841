# The binary is built on the builder's own processor, for whichever the image is for.
FROM --platform=$BUILDPLATFORM node:22-bookworm-slim AS build
ARG BUILDARCH
ARG TARGETARCH
RUN case "$BUILDARCH $TARGETARCH" in \
      "amd64 arm64") cross=g++-aarch64-linux-gnu ;; \
      "arm64 amd64") cross=g++-x86-64-linux-gnu ;; \
      *) cross=g++ ;; \
    esac && \
    apt-get update && \
    apt-get install --yes --no-install-recommends ca-certificates cmake g++ make python3-pip "$cross" && \
    npm install --global bun@1.5.0
WORKDIR /source
COPY . .
RUN bun run build --outdir /built --platform "linux-$(echo "$TARGETARCH" | sed s/amd64/x64/)"

FROM debian:12-slim
RUN apt-get update && \
    apt-get install --yes --no-install-recommends ca-certificates tini && \
    rm -rf /var/lib/apt/lists/* && \
    useradd --uid 10001 --user-group --create-home gateway && \
    install -d -o gateway -g gateway -m 0700 /data /data/models
COPY --from=build /built/litertlm-gateway /usr/local/bin/
COPY --from=build /built/LICENSES.txt /usr/local/share/doc/litertlm-gateway/
USER 10001:10001
WORKDIR /data
ENV GATEWAY_DATA_DIR=/data GATEWAY_HOST=0.0.0.0 GATEWAY_AUTO_START=false
VOLUME /data
EXPOSE 8080
HEALTHCHECK --start-period=5m --timeout=15s CMD ["litertlm-gateway", "status"]
ENTRYPOINT ["tini", "--", "litertlm-gateway"]
CMD ["serve"]
