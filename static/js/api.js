// Calls to the API with the browser's login.

export const API = "/api/v1/";
export const csrfToken = () => document.querySelector("meta[name=csrf-token]")?.content ?? "";

export class ApiError extends Error {
  // A status of 0 means that the server was not reached.
  constructor(status, body) {
    super(body.detail ?? `The server answered ${status}.`);
    this.status = status;
    this.body = body;
  }
}

export async function send(path, options = {}) {
  let response;
  try {
    const headers = { "X-CSRFToken": csrfToken(), ...options.headers };
    response = await fetch(API + path, { ...options, headers });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new ApiError(0, { detail: "The server cannot be reached." });
  }
  if (response.ok) return response;
  if (response.status === 401) throw new ApiError(401, { detail: "You are logged out. Log in again in another tab, then reload." });
  throw new ApiError(response.status, await response.json().catch(() => ({})));
}

export async function call(method, path, body) {
  const json = body && { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await send(path, { method, ...json });
  return response.status === 204 ? null : response.json();
}

export const get = (path) => call("GET", path);
export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
