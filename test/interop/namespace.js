/**
 * A network namespace with only loopback, and with its own hosts file and DNS server. A program in
 * it can use any name and any port, and cannot reach the machine or its network. It needs Linux
 * with user namespaces, and Debian's util-linux, iproute2 and dnsmasq-base, but not root.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { launch } from "../fixtures/cli.js";
import { tempFolder } from "../fixtures/files.js";

const DNS_SERVER = "127.0.0.53";
const HOLDER = fileURLToPath(new URL("namespace-holder.js", import.meta.url));
const PATH = `${process.env.PATH}:/usr/sbin:/sbin`;

/** The mounts are private to the namespace, so the machine's own files stay as they are. */
const SET_UP = `
  for name in hosts resolv.conf nsswitch.conf; do mount --bind "$name" "/etc/$name"; done
  ip link set lo up
  exec "$@"`;

/**
 * Makes a namespace that lasts as long as the test. `hosts` and `dns` each map names to addresses,
 * for the hosts file and for the DNS server. No other name but localhost is known.
 */
export async function startNamespace({ hosts = {}, dns = {} } = {}) {
  const lines = Object.entries({ localhost: "127.0.0.1", ...hosts });
  const folder = tempFolder({
    hosts: lines.map(([name, address]) => `${address} ${name}\n`).join(""),
    "resolv.conf": `nameserver ${DNS_SERVER}\n`,
    "nsswitch.conf": "passwd: files\ngroup: files\nhosts: files dns\n",
    "dnsmasq.conf": [
      `no-hosts\nno-resolv\nlocal=/#/\nbind-interfaces\nlisten-address=${DNS_SERVER}`,
      ...Object.entries(dns).map(([name, address]) => `host-record=${name},${address}`),
    ].join("\n"),
  });
  const holder = await startHolder(folder);
  const enter = [`--target=${holder.pid}`, "--user", "--net", "--mount", "--preserve-credentials"];

  const namespace = {
    /** Starts a program inside, as `launch` does outside. It is root there. */
    launch(command, args, { cwd = folder, env, ...options } = {}) {
      const words = [...enter, `--wd=${cwd}`, command, ...args];
      return launch("nsenter", words, { ...options, cwd, env: { PATH, ...env } });
    },
    /** Makes a server that the test started on 127.0.0.1 reachable inside, at `host` and `port`. */
    async expose(server, { host, port }) {
      holder.send({ host, port });
      const [error, listener] = await once(holder, "message");
      if (!listener) throw new Error(`Cannot listen on ${host}:${port} inside: ${error}`);
      onTestFinished(() => void listener.close());
      listener.on("connection", (inside) =>
        pipeline(inside, connect(server.port, "127.0.0.1"), inside, () => {}),
      );
    },
  };
  const settings = `--conf-file=${join(folder, "dnsmasq.conf")}`;
  await namespace.launch("dnsmasq", ["--no-daemon", settings]).printed(/dnsmasq: started/);
  return namespace;
}

async function startHolder(cwd) {
  const isolate = ["--map-root-user", "--net", "--mount"];
  const holder = spawn(
    "unshare",
    [...isolate, "sh", "-ec", SET_UP, "sh", process.execPath, HOLDER],
    {
      cwd,
      env: { PATH },
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    },
  );
  onTestFinished(() => void holder.kill());
  const failure = await Promise.race([once(holder, "message").then(() => {}), text(holder.stderr)]);
  if (failure !== undefined) throw new Error(`Cannot make a network namespace. ${failure}`);
  return holder;
}
