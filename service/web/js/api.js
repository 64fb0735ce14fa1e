// The service's HTTP API. Addresses are relative, so that the page works behind a path prefix.

import { outage, pause } from "./connection.js";
import { askForKey, currentKey } from "./key.js";

/** What a proxy answers for a service that is away, or 0 if nothing answers. */
const OUTAGES = [0, 502, 503, 504];

/** An RFC 9457 problem. Status 0 means that no answer came. */
export class Problem extends Error {
  constructor({ title, detail, status, code }) {
    super(detail);
    Object.assign(this, { title, detail, status, code });
  }
}

export function withQuery(path, parameters = {}) {
  const given = Object.entries(parameters)
    .filter(([, value]) => value != null)
    .map(([name, value]) => [name, Array.isArray(value) ? value.map(asCell).join(",") : value]);
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

/** A list in a query is a line of CSV. */
const asCell = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

export const getBlob = (path, signal) => request("GET", path, { signal });

export const get = async (path, signal) => parse(await getBlob(path, signal));

/** The key makes it safe to send again after an outage. */
export function post(path, json, signal) {
  const headers = { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-") };
  return sendJson("POST", path, json, { signal, headers });
}

export const patch = (path, json, signal) => sendJson("PATCH", path, json, { signal });

async function sendJson(method, path, json, details) {
  const body = json && new Blob([JSON.stringify(json)], { type: "application/json" });
  return parse(await request(method, path, { body, ...details }));
}

/** Resolves to null where the service has no such thing: it is gone, or this job never had one. */
export function ifAny(answer) {
  return answer.catch((error) => {
    if (error.code !== "not_found" && error.code !== "not_applicable") throw error;
    return null;
  });
}

export const remove = (path) => request("DELETE", path, {});

/** `details` are the `signal` and `onProgress`. A file may be large, so only the reader sends it again. */
export const sendFileForBlob = (path, file, details) =>
  request("POST", path, { ...details, body: file.slice(0, file.size, "application/octet-stream"), isOnce: true });

export const sendFile = async (path, file, details) => parse(await sendFileForBlob(path, file, details));

const parse = async (blob) => JSON.parse(await blob.text());

/** Waits out a busy service and an outage. */
async function request(method, path, details) {
  const away = outage();
  try {
    for (;;) {
      const key = currentKey();
      const transfer = await send(method, path, key, details);
      const { status, response } = transfer;
      if (status >= 200 && status < 300) return response;
      if (status === 401 && (key !== currentKey() || (await askForKey()))) continue;
      const problem = await parse(response).catch(() => null);
      const retryAfter = transfer.getResponseHeader("Retry-After");
      const isAway = problem?.code ? status === 503 && retryAfter : OUTAGES.includes(status);
      if (problem?.code === "busy") await pause(1000 * retryAfter);
      else if (isAway && !details.isOnce) await away.wait();
      else throw new Problem(problem?.detail ? problem : unexplained(status));
    }
  } finally {
    away.end();
  }
}

// `fetch` cannot report the progress of an upload.
function send(method, path, key, { body, headers = {}, signal, onProgress }) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const transfer = new XMLHttpRequest();
    const abort = () => transfer.abort();
    signal?.addEventListener("abort", abort);
    transfer.open(method, path);
    transfer.responseType = "blob";
    if (key) transfer.setRequestHeader("Authorization", `Bearer ${key}`);
    for (const [name, value] of Object.entries(headers)) transfer.setRequestHeader(name, value);
    transfer.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
    transfer.onload = transfer.onerror = () => resolve(transfer);
    transfer.onabort = () => reject(signal?.reason ?? new Problem(unexplained(0)));
    transfer.onloadend = () => signal?.removeEventListener("abort", abort);
    transfer.send(body);
  });
}

function unexplained(status) {
  const title = status ? `The service answered with status ${status}` : "No answer from the service";
  return { status, title, detail: "Check that it is running and can be reached, then try again." };
}
