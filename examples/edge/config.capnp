using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [
    (name = "main", worker = (
      modules = [
        (name = "worker.js", esModule = embed "dist/worker.js"),
        (name = "tegrasim.wasm", wasm = embed "dist/tegrasim.wasm"),
      ],
      compatibilityDate = "2025-01-01",
      compatibilityFlags = ["enable_request_signal"],
      bindings = [(name = "IMAGES", service = "images"), (name = "TOKEN", fromEnvironment = "TOKEN")],
    )),
    (name = "images", disk = "images"),
    # The worker can reach nothing.
    (name = "internet", network = (allow = [])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:8787", http = (), service = "main")],
);
