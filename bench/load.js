/** nginx as the upstream, and wrk as the client. */
import {
  findProgram,
  folder,
  freePort,
  launch,
  outputOf,
  waitForPort,
  writeFile,
} from "./processes.js";

const BODY = '{"id":1001,"status":"open","item":"Fountain pen","total":"48.00"}';

/** Outside /open it refuses a request without a signature, so no signer can skip its work. */
export async function startNginx() {
  const port = await freePort();
  const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (name) => `${name}_temp_path ${name};`,
  );
  const config = writeFile(
    "nginx.conf",
    `daemon off; master_process off; pid nginx.pid; error_log stderr emerg;
    events { worker_connections 2048; }
    http {
      access_log off; keepalive_requests 100000000; default_type application/json; ${temporaries.join(" ")}
      server {
        listen 127.0.0.1:${port};
        location /open { return 200 '${BODY}'; }
        location / { if ($http_authorization !~ oauth_signature=) { return 401; } return 200 '${BODY}'; }
      }
    }`,
  );
  launch("others", findProgram("nginx"), ["-p", folder, "-c", config, "-e", "stderr"]);
  await waitForPort(port);
  return `http://127.0.0.1:${port}`;
}

const REPORT = `
done = function(summary, latency)
  local e = summary.errors
  io.write(string.format('{"rate":%f,"microseconds":%d,"errors":%d}', summary.requests / summary.duration * 1e6,
    latency:percentile(50), e.connect + e.read + e.write + e.status + e.timeout))
end`;

/** `setUp` is Lua that shapes the request. Any error response ends the benchmark. */
export async function runWrk({ url, setUp = "" }, connections, seconds) {
  const script = writeFile("request.lua", setUp + REPORT);
  const output = await outputOf("others", "wrk", [
    "-t1",
    `-c${connections}`,
    `-d${seconds}s`,
    "--timeout",
    "10s",
    "-s",
    script,
    url,
  ]);
  const result = JSON.parse(output.slice(output.lastIndexOf("{")));
  if (result.errors > 0 || result.rate === 0) throw new Error(`${url} gave errors:\n${output}`);
  return result;
}
