// The service's HTTP API. Addresses are relative, so that the page works behind a path prefix.

import { askForKey, currentKey } from "./key.js";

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

export const post = (path, json, signal) => sendJson("POST", path, json, signal);

export const patch = (path, json, signal) => sendJson("PATCH", path, json, signal);

async function sendJson(method, path, json, signal) {
  const body = json && new Blob([JSON.stringify(json)], { type: "application/json" });
  return parse(await request(method, path, { body, signal }));
}

/** Resolves to null where the service has no such thing: it is gone, or this job never had one. */
export function ifAny(answer) {
  return answer.catch((error) => {
    if (error.code !== "not_found" && error.code !== "not_applicable") throw error;
    return null;
  });
}

export const remove = (path) => request("DELETE", path, {});

export async function upload(file, options, { signal, onProgress }) {
  const path = withQuery("v1/datasets", { name: file.name.slice(-255), ...options });
  const body = file.slice(0, file.size, "application/octet-stream");
  return parse(await request("POST", path, { body, signal, onProgress }));
}

const parse = async (blob) => JSON.parse(await blob.text());

async function request(method, path, details) {
  for (;;) {
    const key = currentKey();
    const transfer = await send(method, path, key, details);
    const { status, response } = transfer;
    if (status >= 200 && status < 300) return response;
    if (status === 401 && (key !== currentKey() || (await askForKey()))) continue;
    const problem = await parse(response).catch(() => null);
    if (problem?.code !== "busy") throw new Problem(problem?.detail ? problem : unexplained(status));
    await new Promise((resume) => setTimeout(resume, 1000 * transfer.getResponseHeader("Retry-After")));
  }
}

// `fetch` cannot report the progress of an upload.
function send(method, path, key, { body, signal, onProgress }) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const transfer = new XMLHttpRequest();
    const abort = () => transfer.abort();
    signal?.addEventListener("abort", abort);
    transfer.open(method, path);
    transfer.responseType = "blob";
    if (key) transfer.setRequestHeader("Authorization", `Bearer ${key}`);
    transfer.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
    transfer.onload = () => resolve(transfer);
    transfer.onerror = () => reject(new Problem(unexplained(0)));
    transfer.onabort = () => reject(signal?.reason ?? new Problem(unexplained(0)));
    transfer.onloadend = () => signal?.removeEventListener("abort", abort);
    transfer.send(body);
  });
}

function unexplained(status) {
  const title = status ? `The service answered with status ${status}` : "No answer from the service";
  return { status, title, detail: "Check that it is running and can be reached, then try again." };
}
