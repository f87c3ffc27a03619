// Starts MiniStack, an AWS emulator, on loopback, and deploys to it with the CDK CLI.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { openSync, readFileSync, writeFileSync } from "node:fs";
import { get as httpGet } from "node:http";
import { get as httpsGet } from "node:https";
import { createServer } from "node:net";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

const run = promisify(execFile);

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Settings with which no client can reach a real account. */
export function clientEnvironment(endpoint, folder) {
  const empty = join(folder, "empty");
  writeFileSync(empty, "");
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: "us-east-1",
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_CONFIG_FILE: empty,
    AWS_SHARED_CREDENTIALS_FILE: empty,
    CDK_DISABLE_CLI_TELEMETRY: "true",
    CDK_DISABLE_VERSION_CHECK: "1",
    CDK_HOME: folder,
  };
}

/** This process's environment, with `settings` in place of its own for AWS. */
export function isolated(settings) {
  return { ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^AWS_/.test(name))), ...settings };
}

async function makeCertificate(folder) {
  const [key, certificate] = [join(folder, "key.pem"), join(folder, "certificate.pem")];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=127.0.0.1";
  const address = ["-addext", "subjectAltName=IP:127.0.0.1"];
  await run("openssl", [...request.split(" "), ...address, "-keyout", key, "-out", certificate]);
  return { key, certificate };
}

function isHealthy(endpoint, ca) {
  return new Promise((answer) => {
    const check = (ca ? httpsGet : httpGet)(`${endpoint}/_ministack/health`, { ca, agent: false }, (response) =>
      answer(response.resume().statusCode === 200),
    );
    check.on("error", () => answer(false));
  });
}

/**
 * Gives the `settings` that clients need, and `stop`. `enforceIam` also turns on TLS, without which the buckets'
 * policies refuse everything. Files go to `folder`.
 */
export async function startEmulator(folder, { enforceIam = false, concurrency } = {}) {
  const port = await freePort();
  const tls = enforceIam && (await makeCertificate(folder));
  const endpoint = `${tls ? "https" : "http"}://127.0.0.1:${port}`;
  const trust = tls && { NODE_EXTRA_CA_CERTS: tls.certificate, AWS_CA_BUNDLE: tls.certificate };
  const settings = { ...clientEnvironment(endpoint, folder), ...trust };
  const env = isolated({
    ...settings,
    ...(tls && { AUTH: "true", USE_SSL: "1", MINISTACK_SSL_CERT: tls.certificate, MINISTACK_SSL_KEY: tls.key }),
    ...(concurrency && { LAMBDA_ACCOUNT_CONCURRENCY: String(concurrency) }),
    BIND_HOST: "127.0.0.1",
    MINISTACK_HOST: "127.0.0.1",
    GATEWAY_PORT: String(port),
    SFTP_ENABLED: "0",
    IOT_MTLS_ENABLED: "0",
    DOCKER_HOST: "unix:///nonexistent",
    TMPDIR: folder,
  });
  const logFile = join(folder, "emulator.log");
  const log = openSync(logFile, "w");
  // A process group of its own, so that its functions end with it.
  const emulator = spawn(resolve(".venv/bin/ministack"), { env, stdio: ["ignore", log, log], detached: true });
  await once(emulator, "spawn");
  const ended = once(emulator, "exit");
  const kill = () => emulator.exitCode ?? emulator.signalCode ?? process.kill(-emulator.pid, "SIGKILL");
  process.on("exit", kill);
  const ca = tls ? readFileSync(tls.certificate) : undefined;
  for (const deadline = Date.now() + 120_000; !(await isHealthy(endpoint, ca)); await sleep(200)) {
    if (emulator.exitCode === null && Date.now() < deadline) continue;
    kill();
    throw new Error(`The emulator did not start:\n${readFileSync(logFile, "utf8")}`);
  }
  return { settings, ca, stop: () => Promise.all([kill(), ended]) };
}

/** Bootstraps and deploys, and gives the stack's outputs. `context` holds `key=value` settings. */
export async function deploy(folder, settings, context = []) {
  const outputs = join(folder, "outputs.json");
  const common = ["--no-notices", "--output", join(folder, "cdk.out"), ...context.flatMap((item) => ["-c", item])];
  // With a time limit: the CLI waits for ever on some failures.
  const cdk = (...words) =>
    run(resolve("node_modules/.bin/cdk"), [...words, ...common], { env: isolated(settings), timeout: 240_000 });
  await cdk("bootstrap");
  await cdk("deploy", "--require-approval", "never", "--outputs-file", outputs);
  return Object.values(JSON.parse(readFileSync(outputs, "utf8")))[0];
}
