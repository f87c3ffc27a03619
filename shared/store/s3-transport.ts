// Tells a slow connection from a stalled one. The SDK's own timeouts also count the wait for a free socket, and the
// time in which the system is still sending an upload from its buffer.
import http from "node:http";
import https from "node:https";
import { Readable } from "node:stream";

/** Far below a function's 1,024 file descriptors. Further requests wait for a socket. */
const MAX_SOCKETS = 64;
/** What the system may have accepted and not yet sent. Node sees no progress while that drains. */
const SEND_BUFFER_BYTES = 4 * 2 ** 20;
const PIECE_BYTES = 256 * 2 ** 10;

export interface Timeouts {
  /** How long a connection may be silent before it is given up. */
  stallMs: number;
  /** An upload may be silent for longer, while the send buffer drains at this rate. */
  minUploadBytesPerSecond: number;
}

export const DEFAULT_TIMEOUTS: Timeouts = { stallMs: 15_000, minUploadBytesPerSecond: 25_000 };

function abortOnStall(request: http.ClientRequest, { stallMs, minUploadBytesPerSecond }: Timeouts): void {
  const buffered = Math.min(Number(request.getHeader("content-length") ?? 0), SEND_BUFFER_BYTES);
  const allowedMs = Math.ceil(stallMs + (1000 * buffered) / minUploadBytesPerSecond);
  request.once("socket", (socket) => {
    let response: http.IncomingMessage | undefined;
    function abort(): void {
      if (response?.complete) return;
      const error = Object.assign(new Error("the connection stalled"), { name: "TimeoutError" });
      (response ?? request).destroy(error);
    }
    socket.setTimeout(socket.connecting ? stallMs : allowedMs).on("timeout", abort);
    if (socket.connecting) socket.once("connect", () => socket.setTimeout(allowedMs));
    request.once("response", (answer) => {
      response = answer;
      socket.setTimeout(stallMs);
    });
    request.once("close", () => socket.off("timeout", abort));
  });
}

/** Node calls `addRequest` for each request, as proxy agents rely on, but its types leave it out. */
type Agent = http.Agent & { addRequest(request: http.ClientRequest, options: object): void };

export function createAgents(timeouts: Timeouts) {
  function watched<Given extends http.Agent>(given: Given): Given {
    const agent = given as Given & Agent;
    const add = agent.addRequest.bind(agent);
    agent.addRequest = (request, options) => {
      abortOnStall(request, timeouts);
      add(request, options);
    };
    return agent;
  }
  const options = { keepAlive: true, maxSockets: MAX_SOCKETS };
  return { httpAgent: watched(new http.Agent(options)), httpsAgent: watched(new https.Agent(options)) };
}

/** A large body as a stream, because Node sees no progress within a single write over TLS. */
export function inPieces(body: unknown): unknown {
  if (!(body instanceof Uint8Array) || body.length <= SEND_BUFFER_BYTES) return body;
  const starts = Array.from({ length: Math.ceil(body.length / PIECE_BYTES) }, (_, index) => index * PIECE_BYTES);
  return Readable.from(starts.map((start) => body.subarray(start, start + PIECE_BYTES)));
}
