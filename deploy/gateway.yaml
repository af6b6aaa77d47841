# The service's settings, for /etc/litertlm-gateway. "litertlm-gateway config" lists them all.
dataDir: /var/lib/litertlm-gateway
# systemd starts the server, so "chat" must not start another.
autoStart: false
